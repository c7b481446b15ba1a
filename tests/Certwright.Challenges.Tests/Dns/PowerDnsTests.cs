using System.Text.Json;

namespace Certwright.Challenges.Tests.Dns;

public sealed class PowerDnsTests
{
    [Theory]
    [InlineData("acme-dns-01-powerdns")]
    [InlineData("acme-dns-01-lexicon")]
    public async Task Pebble_issues_for_a_name_and_its_wildcard_and_the_zone_ends_as_it_began(string module)
    {
        using var folder = new TempFolder();
        await using var pdns = await PowerDns.StartAsync("example.com");
        await pdns.ReplaceAsync("example.com", "_acme-challenge.example.com", "TXT", "\"unrelated\"");
        await using var pebble = await Pebble.StartAsync(new() { DnsServer = pdns.Server });
        object plugin = module is "acme-dns-01-lexicon"
            ? new
            {
                module,
                provider = "powerdns",
                env = Lexicon.EnvironmentFor(pdns, folder),
            }
            : new
            {
                module,
                baseUrl = pdns.Url,
                token = pdns.ApiKey,
            };
        var options = JsonSerializer.Serialize(plugin);
        await using var rig = new Rig(
            $"'directoryUrl':'{pebble.DirectoryUrl}','selfCheck':'require','dnsResolvers':['{pdns.Server}']",
            $"{{'subject':'example.com','altnames':['*.example.com'],'challenges':{{'dns-01':{options}}}}}"
        );
        rig.Options.HttpHandler = new LoopbackOnlyHandler(pebble.CaBundlePem);
        var before = await pdns.DumpAsync("example.com");

        await rig.IssueAsync();

        var certificate = await rig.Engine.GetAsync("www.example.com");
        Assert.Equivalent(
            new[] { "*.example.com", "example.com" },
            certificate.Altnames.Select(name => name.Value),
            strict: true
        );
        Assert.Equal(before, await pdns.DumpAsync("example.com"));
        Assert.Empty(rig.Warnings);
    }
}
