using System.Buffers.Text;
using System.Security.Cryptography;
using System.Text.Json;
using System.Text.Json.Nodes;
using Certwright.Harness;
using Certwright.TestKit;
using Microsoft.Extensions.Logging;

namespace Certwright.Dns.Tests.Plumbing;

/// <summary>Loads a provider's assembly once for a test class, and puts a new fake behind it for each test.</summary>
public sealed class ProviderRig<TFake>
    where TFake : FakeApi, new()
{
    private readonly PluginHarness _harness;

    public ProviderRig() =>
        _harness = new(
            $"plugins/dns/Certwright.Dns.{new TFake().Project}",
            new() { ConfigDirectory = Path.Combine(AppContext.BaseDirectory, "greenlock.d") }
        )
        {
            HttpHandler = new FakeHandler(request => Api.Answer(request)),
            Time = Clock,
            Logs = new LoggerFactory([Log]),
        };

    public SkippingClock Clock { get; } = new();

    public WarningLog Log { get; } = new();

    public TFake Api { get; private set; }

    public TFake Reset()
    {
        Clock.Waits.Clear();
        Log.Warnings.Clear();
        Api = new() { Time = Clock };
        Api.Seed();
        return Api;
    }

    /// <summary>A new instance with the fake's options for <paramref name="secret"/>, and any others on top.</summary>
    public IChallengeHandler Create(string secret = FakeApi.GoodSecret, object more = null)
    {
        var options = JsonSerializer.SerializeToNode(Api.Options(secret)).AsObject();
        foreach (var (key, value) in JsonSerializer.SerializeToNode(more ?? new { }).AsObject())
        {
            options[key] = value?.DeepClone();
        }

        return CreateWith(options);
    }

    /// <summary>A new instance with exactly these options.</summary>
    public IChallengeHandler CreateWith(object options) => _harness.Create<IChallengeHandler>(Api.Module, options);

    /// <summary>
    /// The first URL beyond the fake that a plugin asks for when it lacks an option. The handler has no socket, and
    /// refuses it in memory.
    /// </summary>
    public async Task<string> FirstUrlWithoutAsync(string option, Challenge challenge)
    {
        var options = OptionsWithout(option);
        Api.Intercept = (request, next) => IsElsewhere(request) ? new(401) : next();

        await Assert.ThrowsAnyAsync<CertwrightException>(() => CreateWith(options).SetAsync(challenge, default));

        return Api.Requests.First(IsElsewhere).Url.GetLeftPart(UriPartial.Path);

        static bool IsElsewhere(FakeRequest request) =>
            !request.Url.Host.EndsWith(".localhost", StringComparison.Ordinal);
    }

    public JsonObject OptionsWithout(string option)
    {
        var options = JsonSerializer.SerializeToNode(Api.Options(FakeApi.GoodSecret)).AsObject();
        Assert.True(options.Remove(option));
        return options;
    }

    /// <summary>Runs the dns-01 kit, which also looks behind the plugin at what the fake holds.</summary>
    public Task<KitReport> RunKitAsync(string zone) =>
        Dns01Kit.RunAsync(
            () => Create(),
            new()
            {
                Zone = zone,
                WriteAtZoneName = true,
                SettleTimeout = TimeSpan.FromSeconds(1),
                Reader = (challenge, _) => Task.FromResult<IReadOnlyList<string>>(Api.Resolve(challenge.RecordName)),
            }
        );
}

public static class SampleChallenges
{
    /// <summary>A dns-01 challenge with a new value of the real shape.</summary>
    public static Challenge For(string name, string zone = FakeApi.Zone) =>
        new()
        {
            Type = ChallengeTypes.Dns01,
            Name = DomainName.Parse(name),
            Token = Random(),
            Value = Random(),
            RecordName = $"_acme-challenge.{DomainName.Parse(name).BaseName}",
            Zone = zone,
        };

    private static string Random() => Base64Url.EncodeToString(RandomNumberGenerator.GetBytes(32));
}
