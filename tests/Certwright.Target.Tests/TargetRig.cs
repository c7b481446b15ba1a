using System.Security.Cryptography.X509Certificates;
using System.Text.Json;
using System.Text.Json.Nodes;

namespace Certwright.Target.Tests;

/// <summary>Loads one target as production does, with a folder of its own.</summary>
internal sealed class TargetRig : IDisposable
{
    private readonly string _module;
    private readonly PluginHarness _harness;
    private readonly List<ITarget> _made = [];

    public TargetRig(string name, HttpMessageHandler http = null)
    {
        _module = $"certwright-target-{name.ToLowerInvariant()}";
        _harness = new($"plugins/targets/Certwright.Target.{name}", new() { ConfigDirectory = Folder["greenlock.d"] })
        {
            HttpHandler = http ?? new LoopbackOnlyHandler(),
        };
    }

    public static TestCertificates Authority { get; } = new();

    public TempFolder Folder { get; } = new();

    /// <summary>The options that each instance starts from.</summary>
    public object Options { get; set; } = new { };

    public static TargetCertificate Certificate(string subject = "example.com", string tenant = null)
    {
        var leaf = Authority.Issue([subject]);
        return new()
        {
            Site = new(DomainName.Parse(subject)) { Tenant = tenant },
            Serial = X509Certificate2.CreateFromPem(leaf.CertificatePem).SerialNumber,
            CertificatePem = leaf.CertificatePem,
            IssuersPem = leaf.ChainPem,
            PrivateKeyPem = leaf.KeyPem,
        };
    }

    public static async Task<string> ReadOrNullAsync(string path) =>
        File.Exists(path) ? await File.ReadAllTextAsync(path) : null;

    public ITarget Create(object more = null)
    {
        var options = JsonSerializer.SerializeToNode(Options).AsObject();
        foreach (var (key, value) in JsonSerializer.SerializeToNode(more)?.AsObject() ?? new JsonObject())
        {
            options[key] = value?.DeepClone();
        }

        _made.Add(_harness.Create<ITarget>(_module, options));
        return _made[^1];
    }

    public async Task PassKitAsync(TargetKitOptions options, params string[] skipped)
    {
        var report = await TargetKit.RunAsync(() => Create(), options with { SettleTimeout = TimeSpan.Zero });

        report.ThrowIfFailed();
        Assert.Equal(skipped, report.Results.Where(r => r.Outcome == CheckOutcome.Skipped).Select(r => r.Name));
        Assert.Empty(report.Notes);
    }

    public void Dispose()
    {
        _made.OfType<IDisposable>().ToList().ForEach(target => target.Dispose());
        Folder.Dispose();
    }
}

internal static class TargetCalls
{
    public static Task DeliverAsync(this ITarget target, TargetCertificate certificate) =>
        Task.Run(() => target.DeliverAsync(certificate, default));

    public static Task<TargetContent> InspectAsync(this ITarget target, TargetCertificate certificate) =>
        ((ITargetInspector)target).InspectAsync(certificate, default);

    public static Task CommitAsync(this ITarget target) => ((ITargetCommitter)target).CommitAsync(new([]), default);

    public static Task CheckAsync(this ITarget target) =>
        Task.Run(() => ((ITargetChecker)target).CheckAsync(new(DomainName.Parse("example.com")), default));

    public static Task RemoveAsync(this ITarget target) =>
        ((ITargetRemover)target).RemoveAsync(new(DomainName.Parse("example.com")), default);

    /// <summary>The failure's message, then its remedy.</summary>
    public static async Task<string> FailureAsync(this Task call)
    {
        var failure = await Assert.ThrowsAnyAsync<CertwrightException>(() => call);
        return $"{failure.Message} {failure.Remedy}";
    }
}
