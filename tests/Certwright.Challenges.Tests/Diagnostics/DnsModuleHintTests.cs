using Certwright.Diagnostics;

namespace Certwright.Challenges.Tests.Diagnostics;

public sealed class DnsModuleHintTests(DnsModuleHintTests.HostedZones zones)
    : IClassFixture<DnsModuleHintTests.HostedZones>
{
    [Theory]
    [InlineData(
        "*.ovh.example",
        "ovh.example is served by OVHcloud (dns10.ovh.net)",
        "\"module\": \"acme-dns-01-ovh\" }"
    )]
    [InlineData("*.shop.ovh.example", "ovh.example is served by OVHcloud", "acme-dns-01-ovh")]
    [InlineData("*.cdn.ovh.example", "ovh.example is served by OVHcloud", "acme-dns-01-ovh")]
    [InlineData("*.delegated.ovh.example", "netcup.example is served by netcup", "\"provider\": \"netcup\"")]
    [InlineData("*.both.example", "acme-dns-01-ns1 or acme-dns-01-route53", "Pick the host")]
    [InlineData("*.own.example", "(ns.own.example) belong to no host", "acme-dns-01-powerdns")]
    [InlineData("*.elsewhere.example", "No DNS module can be suggested", "dnsResolvers")]
    public async Task A_wildcard_without_a_plugin_is_told_what_fits_its_zone(string name, string message, string remedy)
    {
        var hint = Assert.Single(await HintsAsync(name, $"{{'subject':'{name}'}}"));

        Assert.Equal(FindingSeverity.Warning, hint.Severity);
        Assert.Contains(message, hint.Message);
        Assert.Contains(remedy, hint.Remedy);
    }

    [Theory]
    [InlineData("'altnames':['*.ovh.example','*.shop.ovh.example','*.netcup.example']", 2)]
    [InlineData("'challengePriority':['dns-01']", 1)]
    [InlineData("'altnames':['*.ovh.example'],'challenges':{'dns-persist-01':{}}", 0)]
    [InlineData("'altnames':['ovh.example']", 0)]
    public async Task Each_zone_that_needs_a_plugin_gets_one_hint(string settings, int hints) =>
        Assert.Equal(hints, (await HintsAsync("ovh.example", $"{{'subject':'ovh.example',{settings}}}")).Count);

    [Theory]
    [InlineData("no-address.ovh.example", 1)]
    [InlineData("no-address.own.example", 0)]
    public async Task A_name_that_a_CA_cannot_reach_gets_a_hint_if_its_host_is_known(string name, int hints)
    {
        // The local CA needs no address, so this names another.
        var port = Ports.Next();
        using var ca = new WebServer(port, (_, _) => WebServer.Page(404, ""));

        var found = await HintsAsync(name, $"{{'subject':'{name}','directoryUrl':'http://127.0.0.1:{port}/dir'}}");

        Assert.Equal(hints, found.Count);
    }

    [Theory]
    [InlineData("ada.ns.cloudflare.com", "acme-dns-01-cloudflare")]
    [InlineData("ns-1536.awsdns-00.co.uk", "acme-dns-01-route53")]
    [InlineData("ns41.domaincontrol.com", "acme-dns-01-godaddyv3")]
    [InlineData("ns1045.ui-dns.biz", "acme-dns-01-ionos")]
    [InlineData("ns1.desec.io", "acme-dns-01-acmesh")]
    [InlineData("ns1.myname.com", "")]
    [InlineData("ns.cloudflare.com.example.net", "")]
    public void A_name_server_is_matched_by_whole_labels_at_its_end(string server, string module) =>
        Assert.Equal(module, string.Concat(DnsHost.Of([server]).Select(host => host.Module)));

    private async Task<List<Finding>> HintsAsync(string name, string site)
    {
        await using var rig = new Rig($"'dnsResolvers':['{zones.Bind.Server}']", site);
        return [.. (await rig.Engine.CheckAsync(name)).Where(finding => finding.Topic == "dns")];
    }

    public sealed class HostedZones : IAsyncLifetime
    {
        public Bind Bind { get; private set; }

        public async Task InitializeAsync()
        {
            const string Soa = "@ SOA ns hostmaster 1 3600 600 86400 1\n";
            string[] ovh =
            [
                "@ NS dns10.ovh.net.",
                "@ A 127.0.0.1",
                "*.cdn CNAME edge.netcup.example.",
                "_acme-challenge.delegated CNAME challenges.netcup.example.",
            ];
            Bind = await Bind.StartAsync(
                new Dictionary<string, string>
                {
                    ["ovh.example"] = Soa + string.Join('\n', ovh),
                    ["netcup.example"] = Soa + "@ NS root-dns.netcup.net.",
                    ["both.example"] = Soa + "@ NS dns1.p08.nsone.net.\n@ NS ns-1.awsdns-01.org.",
                    ["own.example"] = "",
                }
            );
        }

        public async Task DisposeAsync() => await Bind.DisposeAsync();
    }
}
