using System.Net;

namespace Certwright.LocalCa.Tests.Support;

/// <summary>One CA for most tests. It resolves through two BINDs, one for example.test and one for other.test.</summary>
public sealed class SharedCa : IAsyncLifetime
{
    private readonly TempFolder _folder = new();

    public TestCa Ca { get; private set; }

    public ChallengeHost Host { get; private set; }

    public Bind Dns { get; private set; }

    public Bind OtherDns { get; private set; }

    public async Task InitializeAsync()
    {
        Host = await ChallengeHost.StartAsync();
        OtherDns = await Bind.StartAsync(new Dictionary<string, string> { ["other.test"] = "web A 127.0.0.1" });
        Dns = await Bind.StartAsync(
            new Dictionary<string, string>
            {
                ["example.test"] = """
                www A 127.0.0.1
                alias CNAME web.other.test.
                closed A 127.0.0.2
                _acme-challenge.delegated CNAME proofs.other.test.
                _acme-challenge.loop CNAME loop
                loop CNAME _acme-challenge.loop
                """,
            }
        );
        Ca = await TestCa.StartAsync(
            new LocalCaOptions
            {
                DataDirectory = _folder.Path,
                HttpPort = Host.HttpPort,
                TlsPort = Host.TlsPort,
                DnsResolvers = [IPEndPoint.Parse(Dns.Server), IPEndPoint.Parse(OtherDns.Server)],
            }
        );
    }

    public async Task DisposeAsync()
    {
        await Ca.DisposeAsync();
        await Host.DisposeAsync();
        await Dns.DisposeAsync();
        await OtherDns.DisposeAsync();
        _folder.Dispose();
    }
}

[CollectionDefinition(nameof(SharedCa))]
public sealed class SharedCaUsers : ICollectionFixture<SharedCa>;

[Collection(nameof(SharedCa))]
public abstract class CaTest(SharedCa shared) : IAsyncLifetime
{
    protected SharedCa Shared => shared;

    protected TestCa Ca => shared.Ca;

    protected ChallengeHost Host => shared.Host;

    /// <summary>A new account for each test.</summary>
    protected TestClient Client { get; private set; }

    public async Task InitializeAsync() => Client = await Ca.AccountAsync();

    public Task DisposeAsync() => Task.CompletedTask;
}
