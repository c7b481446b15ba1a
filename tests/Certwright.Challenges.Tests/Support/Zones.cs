using System.Net;
using Certwright.LocalCa;

namespace Certwright.Challenges.Tests.Support;

/// <summary>Two BINDs that each refuse the other's zones, and a CA that resolves through both.</summary>
public sealed class Zones : IAsyncLifetime
{
    private const string ExampleCom = """
        _acme-challenge 300 TXT "unrelated"
        www A 127.0.0.1
        other A 127.0.0.1
        alias CNAME host.other.net.
        two A 127.0.0.1
        two A 127.0.0.2
        moved NS ns.other.net.
        _acme-challenge.away CNAME hop.other.net.
        _acme-challenge.xn--bcher-kva CNAME xn--bcher-kva.other.net.
        _acme-challenge.loop CNAME loop.other.net.
        _acme-challenge.odd CNAME -rf.other.net.
        _acme-challenge.long CNAME c1
        $GENERATE 1-9 c$ CNAME c${1}
        *.cdn CNAME host.other.net.
        """;

    private const string OtherNet = """
        host A 127.0.0.1
        hop CNAME challenges
        loop CNAME _acme-challenge.loop.example.com.
        """;

    private readonly TempFolder _folder = new();
    private Task<LocalCaServer> _ca;

    public Bind First { get; private set; }

    public Bind Second { get; private set; }

    /// <summary>The setting that names both.</summary>
    public string Resolvers => $"'dnsResolvers':['{First.Server}','{Second.Server}']";

    /// <summary>The settings for a CA that, unlike <c>local</c>, is reached by its URL and has terms.</summary>
    public async Task<string> CaAsync()
    {
        var ca = await (
            _ca ??= LocalCaServer.StartAsync(
                new()
                {
                    DataDirectory = _folder.Path,
                    DnsResolvers = [IPEndPoint.Parse(First.Server), IPEndPoint.Parse(Second.Server)],
                    TermsOfService = new("https://ca.example/terms"),
                }
            )
        );
        return $"'directoryUrl':'{ca.DirectoryUrl}',{Resolvers}";
    }

    public HttpMessageHandler TrustingCa() =>
        new LoopbackOnlyHandler(File.ReadAllText(Path.Combine(_folder.Path, "root.pem")));

    public async Task InitializeAsync()
    {
        var first = Bind.StartAsync(
            new Dictionary<string, string> { ["example.com"] = ExampleCom, ["sub.example.com"] = "" }
        );
        Second = await Bind.StartAsync(
            new Dictionary<string, string> { ["other.net"] = OtherNet, ["moved.example.com"] = "@ A 127.0.0.1" }
        );
        First = await first;
    }

    public async Task DisposeAsync()
    {
        await (_ca is null ? default : (await _ca).DisposeAsync());
        await First.DisposeAsync();
        await Second.DisposeAsync();
        _folder.Dispose();
    }
}
