using System.Security.Cryptography.X509Certificates;
using System.Text.RegularExpressions;

namespace Certwright.EndToEnd.Tests.Guides;

public sealed class DnsGuideTests
{
    private const string Zone = "example.com";

    [Fact]
    public async Task The_wildcard_guide_ends_with_the_second_CAs_certificate_for_both_names()
    {
        await using var bind = await Bind.StartAsync(new Dictionary<string, string> { [Zone] = "" });
        await using var production = await Pebble.StartAsync(new() { DnsServer = bind.Server });
        await using var reader = new Reader("wildcard");
        reader.Replace("\"letsencrypt-staging\"", $"\"local\", \"dnsResolvers\": [\"{bind.Server}\"]");
        reader.Replace("url letsencrypt", $"url {production.DirectoryUrl} --ca-bundle {production.CaBundlePath}");
        reader.Replace("ns1.example.com:53", bind.Server);
        reader.Replace("\"acme\"", $"\"{bind.KeyName}\"");
        reader.Folder.Write("tsig-secret", $"{bind.KeySecret}\n");

        var output = await reader.FollowAsync(2, 3, 4);

        var folder = Regex.Match(output, @"^issued +\S+ +(\S+)$", RegexOptions.Multiline).Groups[1].Value;
        using var pair = X509Certificate2.CreateFromPemFile($"{folder}/fullchain.pem", $"{folder}/privkey.pem");
        Assert.Contains("Pebble", pair.Issuer);
        Assert.True(pair.MatchesHostname(Zone));
        Assert.True(pair.MatchesHostname($"www.{Zone}"));
    }

    [Fact]
    public async Task The_plugin_of_the_guide_passes_the_kit_issues_and_leaves_the_zone_as_it_was()
    {
        await using var server = await PowerDns.StartAsync(Zone);
        var before = await server.DumpAsync(Zone);
        await using var reader = new Reader("dns-plugin");
        reader.UseSample("DnsPlugin");
        reader.Replace("127.0.0.1:53", server.Server);
        reader.Replace("\"baseUrl\": \"http://127.0.0.1:8081\"", $"\"baseUrl\": \"{server.Url}\"");
        reader.Environment["CONTOSO_TOKEN"] = server.ApiKey;

        await reader.FollowToEndAsync();

        Assert.Equal(before, await server.DumpAsync(Zone));
    }
}
