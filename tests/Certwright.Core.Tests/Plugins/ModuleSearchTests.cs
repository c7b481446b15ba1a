using Certwright.Plugins;

namespace Certwright.Core.Tests.Plugins;

public sealed class ModuleSearchTests
{
    private static readonly string[] DnsModules =
    [
        .. "acme-dns acmesh alidns azure cli cloudflare digitalocean dnsimple gandi google ns1 ovh powerdns route53"
            .Split(' ')
            .Select(name => $"acme-dns-01-{name}"),
    ];

    [Theory]
    [InlineData("cloudflare", "cloudflare")]
    [InlineData("acme-dns-01-pdns", "powerdns")]
    [InlineData("ACME-DNS-01-OVHcloud", "ovh")]
    [InlineData("dns_gandi_livedns", "gandi")]
    [InlineData("acme-dns-01-digital-ocean", "digitalocean")]
    [InlineData("acme-dns-01-acme.sh", "acmesh")]
    [InlineData("acme-dns-01-rout35", "route53")]
    public void An_unknown_module_gets_the_three_nearest_names(string typed, string meant)
    {
        var choices = ModuleNames.Choices(typed, PluginKind.Dns01, DnsModules);

        Assert.StartsWith($"The nearest names are acme-dns-01-{meant},", choices);
        Assert.Equal(3, choices.AsSpan().Count("acme-dns-01-"));
    }

    [Theory]
    [InlineData("acme-http-01-standalone", 1)]
    [InlineData("greenlock-store-fs", 2)]
    [InlineData("acme-dns-01-host17", 1)]
    [InlineData("acme-dns-01-unlike-its-folder", 31)]
    public void A_bundled_module_is_found_without_reading_the_plugins_of_other_names(string module, int foldersRead)
    {
        using var root = new TempFolder();
        string[] others = [.. Enumerable.Range(10, 30).Select(n => $"Certwright.Dns.Host{n}"), "Certwright.Dns.Odd"];
        foreach (var folder in others.Append("Certwright.Http.Standalone").Append("Certwright.Storage.FileSystem"))
        {
            Directory.CreateDirectory(root[folder]);
        }

        var home = module switch
        {
            "acme-http-01-standalone" => "Certwright.Http.Standalone",
            "greenlock-store-fs" => "Certwright.Storage.FileSystem",
            "acme-dns-01-host17" => "Certwright.Dns.Host17",
            _ => "Certwright.Dns.Odd",
        };
        Fixtures.Plugin(root[$"{home}/{home}.dll"], module, "\"answer\"");
        var bundled = new BundledPlugins(root.Path);

        Assert.Equal(module, bundled.LikeliestFirst(module).First().Module);
        Assert.Equal(foldersRead, bundled.FoldersRead);
    }
}
