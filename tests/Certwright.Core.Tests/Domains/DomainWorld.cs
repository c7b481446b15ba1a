using System.Collections.Concurrent;
using System.Text.Json.Nodes;
using Certwright.Dns;
using Certwright.Renewal;

namespace Certwright.Core.Tests.Domains;

/// <summary>
/// A host for customers' domains on a clock that stands still. DNS and the CA are in memory, and the looks go over
/// loopback to the host, a CDN or a stranger.
/// </summary>
internal sealed class DomainWorld : IAsyncDisposable
{
    public const string Here = "127.0.0.2";
    public const string Cdn = "127.0.0.3";
    public const string Stranger = "127.0.0.4";

    /// <summary>A customer's CDN that passes requests on to the host's balancer.</summary>
    public const string PassingCdn = "127.0.0.5";

    /// <summary>The same, with no header that shows it to be a proxy.</summary>
    public const string PlainProxy = "127.0.0.6";

    /// <summary>The host's address behind NAT: the CA reaches it, and the host itself does not.</summary>
    public const string BehindNat = "127.0.0.8";
    public const string Nowhere = "127.0.0.9";
    public const string Edge = "edge.example.net";
    public const string Zone = "acme.example.net";

    private readonly ConcurrentDictionary<string, string> _web = new();
    private readonly SmallServer[] _servers;

    public DomainWorld(object onboarding = null)
    {
        var port = Ports.Next();
        Test = new(new TestClock(DateTimeOffset.FromUnixTimeSeconds(DateTimeOffset.UtcNow.ToUnixTimeSeconds())), _web);
        Ca = new(Clock) { Validate = Validate };
        Public = new(Here, port, AnswerChallenge);
        _servers =
        [
            Public,
            new("127.0.0.1", port, AnswerChallenge),
            new(Cdn, port, _ => null) { Headers = "CF-Ray: 1\r\n" },
            new(PassingCdn, port, AnswerThroughBalancer) { Headers = "CF-Ray: 1\r\n" },
            new(PlainProxy, port, AnswerThroughBalancer),
            new(Stranger, port, _ => null),
        ];
        Dns.Point(Edge, Here);
        Test.Root(new { listen = new { http = $"127.0.0.1:{port}" } });
        Test.Defaults(
            new
            {
                directoryUrl = "letsencrypt",
                selfCheck = "warn",
                dnsResolvers = new[] { $"127.0.0.1:{Ports.Next()}" },
                dnsPropagationCheck = false,
                onboarding,
            }
        );
        Test.Configure = options => options.HttpHandler = Ca;

        // However slow the machine, no probe runs out of patience.
        Clock.Wait = time =>
            time.TotalSeconds is 1.5 or 2.5 or 3 or 4 or 5 ? TimeSpan.FromMinutes(1) : TestClock.NoShortWaits(time);
    }

    public static object WithOnboarding { get; } = new { cname = Edge, removeAfter = "30d" };

    public static object WithOwnership { get; } = new
    {
        cname = Edge,
        removeAfter = "30d",
        ownership = true,
    };

    public TestEngine Test { get; }

    public BoulderCa Ca { get; }

    public MemoryDns Dns { get; } = new();

    /// <summary>The host as it is reached at <see cref="Here"/>.</summary>
    public SmallServer Public { get; }

    public bool IsListenerDown { get; set; }

    /// <summary>While it is set, all who come through a proxy get a 404, though the listener works.</summary>
    public bool IsBalancerBroken { get; set; }

    public bool IsPortForwarded { get; set; } = true;

    public TestClock Clock => Test.Clock;

    public CertwrightEngine Engine => field ??= WithDns(Test.Engine);

    public TenantSites Tenant => Engine.ForTenant("t1");

    public List<string> DomainEvents => [.. Test.Events.OfType<DomainEvent>().Select(raised => raised.Name)];

    public CertwrightEngine StartNode() => WithDns(Test.StartNode());

    /// <summary>Call it before the engine is first used.</summary>
    public void UseDns01(IChallengeHandler plugin, bool besideHttp)
    {
        Test.Configure += options => options.AddPlugin("zone", PluginKind.Dns01, plugin);
        var challenges = new JsonObject { ["dns-01"] = new JsonObject { ["module"] = "zone" } };
        if (besideHttp)
        {
            challenges["http-01"] = new JsonObject { ["module"] = TestChallenge.Module };
        }

        Test.Defaults(new { challenges });
    }

    public void Delegate(string name, string tenant = "t1") =>
        Dns.Set($"_acme-challenge.{name}", RecordType.Cname, Delegation.TargetOf(DomainName.Parse(name), tenant, Zone));

    /// <summary>Does what the instructions say.</summary>
    public void Publish(SiteStatus status)
    {
        foreach (var record in status.Records)
        {
            Dns.Set(record.Name, record.Type == "TXT" ? RecordType.Txt : RecordType.Cname, record.Value);
        }
    }

    /// <summary>Adds a site of t1 whose names all point here, and gets its certificate.</summary>
    public async Task ConnectAsync(params string[] names)
    {
        names.ToList().ForEach(name => Dns.Point(name, Here));
        await Tenant.AddAsync(new(names[0]) { Altnames = Names.Of(names) });
        Assert.Equal(SiteStage.Active, (await RunAsync(names[0])).Stage);
    }

    /// <summary>Moves the clock and does what is due. Gives the status then, or null once the site is gone.</summary>
    public async Task<SiteStatus> RunAsync(string subject, double days = 0)
    {
        Clock.Advance(TimeSpan.FromDays(days));
        await Engine.Part<RenewalService>().RunDueAsync(default);
        return await Engine.ListAsync(new() { Subject = DomainName.Parse(subject) }).FirstOrDefaultAsync();
    }

    /// <summary>As the operator's <c>renew --subject</c>.</summary>
    public async Task<RenewalOutcome> RenewAsync(string subject, bool force = false)
    {
        var query = new SiteQuery { Subject = DomainName.Parse(subject) };
        return (await Engine.RenewAsync(new() { Query = query, Force = force })).Single().Outcome;
    }

    /// <summary>Uploads a certificate that has a year left, as the operator, and gives its serial.</summary>
    public async Task<string> UploadAsync(params string[] names)
    {
        var leaf = new TestCertificates(intermediates: 0).Issue(names, lifetime: TimeSpan.FromDays(365));
        var upload = CertificateUpload.FromPem(leaf.FullChainPem, leaf.KeyPem);
        return (await Engine.UploadCertificateAsync(names[0], upload)).Serial;
    }

    public async ValueTask DisposeAsync()
    {
        await Test.DisposeAsync();
        Ca.Dispose();
        _servers.ToList().ForEach(server => server.Dispose());
    }

    private CertwrightEngine WithDns(CertwrightEngine engine)
    {
        engine.Part<DnsResolvers>().Query = Dns.AnswerAsync;
        return engine;
    }

    private string AnswerChallenge(string path) => IsListenerDown ? null : _web.GetValueOrDefault(path.Split('/')[^1]);

    private string AnswerThroughBalancer(string path) => IsBalancerBroken ? null : AnswerChallenge(path);

    private string Validate(BoulderValidation challenge)
    {
        if (challenge.Type == ChallengeTypes.Dns01)
        {
            return Dns.AliasOf($"_acme-challenge.{challenge.Name.TrimStart('*', '.')}") is null
                ? "No TXT record found"
                : null;
        }

        var addresses = Dns.AddressesOf(challenge.Name);
        var isReached =
            addresses is [Here or BehindNat] || (addresses is [PassingCdn or PlainProxy] && !IsBalancerBroken);
        return isReached && IsPortForwarded && !IsListenerDown ? null : "Connection refused";
    }
}

/// <summary>A DNS plugin that takes any record, and cannot list its zones.</summary>
internal class AnyZone : IChallengeHandler, IChallengeTraits
{
    public ChallengeTraits Traits { get; } = new() { CanRead = false };

    public Task SetAsync(Challenge challenge, CancellationToken cancellationToken) => Task.CompletedTask;

    public Task<IReadOnlyList<string>> GetAsync(Challenge challenge, CancellationToken cancellationToken) =>
        Task.FromResult<IReadOnlyList<string>>([]);

    public Task RemoveAsync(Challenge challenge, CancellationToken cancellationToken) => Task.CompletedTask;
}

/// <summary>A DNS plugin that holds <see cref="DomainWorld.Zone"/>.</summary>
internal sealed class OneZone : AnyZone, IZoneLister
{
    public bool IsDown { get; set; }

    public Task<IReadOnlyList<string>> GetZonesAsync(ZoneQuery query, CancellationToken cancellationToken) =>
        IsDown
            ? throw new IOException("Connection refused")
            : Task.FromResult<IReadOnlyList<string>>([DomainWorld.Zone]);
}
