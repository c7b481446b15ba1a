using System.Collections.Concurrent;
using Certwright.Challenges;
using Certwright.Configuration;
using Certwright.Dns;
using Certwright.Sites;
using Microsoft.Extensions.DependencyInjection;

namespace Certwright.Challenges.Tests.Support;

/// <summary>A config folder and an engine on it, which can reach nothing but the test's own servers. JSON is written with single quotes.</summary>
internal sealed class Rig : IAsyncDisposable
{
    private readonly TempFolder _folder = new();
    private readonly ServiceCollection _services = new();
    private CertwrightEngine _engine;

    public Rig(string defaults, string sites = "", object plugin = null, TimeProvider time = null)
    {
        Write(defaults, sites);
        Options = new() { ConfigDirectory = Folder, HttpHandler = new LoopbackOnlyHandler() };
        _services.AddSingleton(time ?? TimeProvider.System);
        if (plugin is not null)
        {
            Options.AddPlugin("fake", plugin is NoChallenge ? PluginKind.Http01 : PluginKind.Dns01, plugin);
        }
    }

    public string Folder => _folder["greenlock.d"];

    public int HttpPort { get; } = Ports.Next();

    public int TlsPort { get; } = Ports.Next();

    public CertwrightOptions Options { get; }

    public ConcurrentQueue<string> Warnings { get; } = new();

    public CertwrightEngine Engine => _engine ??= Start();

    public static string Rfc2136(Bind bind, string more = "") =>
        $"{{'module':'acme-dns-01-rfc2136','server':'{bind.Server}','keyName':'{bind.KeyName}','keySecret':'{bind.KeySecret}'{more}}}";

    public static string Responder(int port) =>
        $"{{'module':'acme-dns-01-standalone','zone':'acme.example.net','nameServer':'ns.example.net','listen':'127.0.0.1:{port}'}}";

    public static Challenge Dns01(string name) =>
        ChallengeFactory.Make(DomainName.Parse(name), ChallengeTypes.Dns01, "token", $"token.{name}", null);

    public void Write(string defaults, string sites)
    {
        var settings = Parse("{'directoryUrl':'local','subscriberEmail':'ops@example.com','agreeToTerms':true}");
        Parse($"{{{defaults}}}").ToList().ForEach(setting => settings[setting.Key] = setting.Value.DeepClone());
        var config = Parse(
            $"{{'sites':[{sites}],'listen':{{'http':'127.0.0.1:{HttpPort}','https':'127.0.0.1:{TlsPort}'}}}}"
        );
        config["defaults"] = settings;
        _folder.Write("greenlock.d/config.json", config.ToJsonString());
    }

    public async Task<SitePlan> PlanAsync(string name, string tenant = null) =>
        (await Engine.Part<ConfigSource>().GetAsync(default)).PlanFor(new(name) { Tenant = tenant });

    /// <summary>The dns-01 challenge of a name, placed as an order would place it.</summary>
    public async Task<PreparedChallenge> PlaceAsync(string name, string tenant = null) =>
        await Engine.Part<ChallengePublisher>().PrepareAsync(await PlanAsync(name, tenant), Dns01(name), default);

    public async Task IssueAsync()
    {
        var results = await Engine.RenewAsync(new() { Force = true });
        Assert.NotEmpty(results);
        Assert.All(results, result =>
            Assert.True(
                result.Outcome is RenewalOutcome.Issued or RenewalOutcome.Renewed,
                $"{result.Subject}: {result.Error}"
            )
        );
    }

    public async Task<SiteError> FailAsync()
    {
        var result = Assert.Single(await Engine.RenewAsync());
        Assert.Equal(RenewalOutcome.Failed, result.Outcome);
        return result.Error;
    }

    public string[] CommandLine(params string[] args) => [Repo.Tool, .. args, "--config-dir", Folder];

    public async ValueTask DisposeAsync()
    {
        await (_engine?.DisposeAsync() ?? default);
        Options.HttpHandler.Dispose();
        _folder.Dispose();
    }

    private static JsonObject Parse(string json) => JsonNode.Parse(json.Replace('\'', '"')).AsObject();

    private CertwrightEngine Start()
    {
        var engine = new CertwrightEngine(Options, _services.BuildServiceProvider());
        engine.Part<DnsResolvers>().SystemResolvers = () =>
            throw new InvalidOperationException("The machine's resolvers must not be asked.");
        engine.Notified += raised =>
        {
            if (raised is WarningEvent)
            {
                Warnings.Enqueue(raised.Message);
            }
        };
        return engine;
    }
}
