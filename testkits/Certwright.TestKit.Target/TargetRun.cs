using System.Collections.Concurrent;
using System.Security.Cryptography.X509Certificates;

namespace Certwright.TestKit;

/// <summary>Calls a target as the engine does, and looks at what it then holds.</summary>
internal sealed class TargetRun(Func<ITarget> create, TargetKitOptions options) : CheckRun<ITarget>(create, options)
{
    private readonly ConcurrentDictionary<DomainName, string> _delivered = new();
    private readonly ConcurrentDictionary<DomainName, bool> _touched = new();

    public TargetKitOptions Options { get; } = options;

    public SampleCertificates Samples { get; } = new(options.TimeProvider.GetUtcNow());

    public DomainName Domain => DomainName.Parse($"{Id}.{KitDomain}");

    public override IEnumerable<(string Name, bool Supported)> Features() =>
        [
            (nameof(ITargetCommitter), Plugin is ITargetCommitter),
            (nameof(ITargetInspector), Plugin is ITargetInspector),
            (nameof(ITargetRemover), Plugin is ITargetRemover),
            (nameof(ITargetChecker), Plugin is ITargetChecker),
            (nameof(ITargetLocator), Plugin is ITargetLocator),
        ];

    public TargetSite Site(string labels = "www") => new(DomainName.Parse($"{labels}.{Domain}"));

    public async Task<TargetCertificate> DeliverNewAsync(TargetSite site)
    {
        var certificate = Samples.For(site);
        await DeliverAsync(certificate).ConfigureAwait(false);
        return certificate;
    }

    public async Task DeliverAsync(TargetCertificate certificate, CancellationToken? instead = null)
    {
        RemoveAfterwards(certificate.Site);
        await CallAsync($"deliver {certificate}", token => Plugin.DeliverAsync(Recorded(certificate), instead ?? token))
            .ConfigureAwait(false);
        _delivered[certificate.Site.Subject] = certificate.Serial;
    }

    public Task<TargetContent> InspectAsync(TargetCertificate certificate) =>
        CallAsync($"inspect {certificate}", token =>
            Require<ITargetInspector>().InspectAsync(Recorded(certificate), token)
        );

    public Task RemoveAsync(TargetSite site) =>
        CallAsync($"remove {site}", token => Require<ITargetRemover>().RemoveAsync(Recorded(site), token));

    public void RequireSight() =>
        Expect.SkipIf(
            Options.ReadChain is null && Plugin is not ITargetInspector,
            "the plugin is no ITargetInspector, and ReadChain is not set"
        );

    /// <summary>Asserts it in every way that there is to look, which may be none.</summary>
    public Task ExpectHeldAsync(TargetCertificate certificate) =>
        ExpectAsync(certificate, SerialsIn(certificate.FullChainPem), TargetContent.Current);

    public Task ExpectNothingAsync(TargetCertificate certificate) =>
        ExpectAsync(certificate, [], TargetContent.Missing);

    private static List<string> SerialsIn(string? pem)
    {
        var chain = new X509Certificate2Collection();
        chain.ImportFromPem(pem ?? "");
        var serials = chain.Select(certificate => certificate.SerialNumber).ToList();
        chain.ToList().ForEach(certificate => certificate.Dispose());
        return serials;
    }

    private Task ExpectAsync(TargetCertificate certificate, List<string> serials, TargetContent content) =>
        EventuallyAsync(async () =>
        {
            if (Options.ReadChain is { } read)
            {
                var chain = await read(Recorded(certificate.Site), Token).ConfigureAwait(false);
                Expect.Sequence($"the serial numbers that {certificate.Site} is served", serials, SerialsIn(chain));
            }

            if (Plugin is ITargetInspector)
            {
                Expect.Equal("what it holds", content, await InspectAsync(certificate).ConfigureAwait(false));
            }
        });

    private TargetSite Recorded(TargetSite site) =>
        site with
        {
            DeliveredSerial = _delivered.GetValueOrDefault(site.Subject),
        };

    private TargetCertificate Recorded(TargetCertificate certificate) =>
        certificate with
        {
            Site = Recorded(certificate.Site),
        };

    private void RemoveAfterwards(TargetSite site)
    {
        if (Plugin is not ITargetRemover)
        {
            Notes.Enqueue($"The plugin cannot remove, so the kit's certificates under {KitDomain} are left behind.");
        }
        else if (_touched.TryAdd(site.Subject, true))
        {
            Defer($"The certificate of {site}", token => ((ITargetRemover)Plugin).RemoveAsync(Recorded(site), token));
        }
    }
}
