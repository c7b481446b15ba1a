using System.Security.Cryptography.X509Certificates;
using System.Text.RegularExpressions;

namespace Certwright.EndToEnd.Tests.Guides;

/// <summary>The guides in which the reader writes a program.</summary>
public sealed class AppGuideTests
{
    [Fact]
    public async Task The_ASP_NET_Core_guide_serves_a_configured_site_and_one_added_while_it_runs()
    {
        await using var reader = new Reader("aspnet-core") { ServerCommand = "dotnet run" };
        reader.UseSample("Configured");
        reader.MovePort(8080);
        reader.MovePort(8443);

        await reader.FollowToEndAsync();

        await reader.Server.WaitForLogAsync("cert_issue books.localhost");
    }

    [Fact]
    public async Task The_custom_domains_guide_takes_a_claim_live_once_its_records_are_published()
    {
        // Only its DNS server is used, as the customer's.
        await using var pebble = await Pebble.StartAsync();
        await using var reader = new Reader("custom-domains") { ServerCommand = "dotnet run" };
        reader.UseSample("CustomDomains");
        reader.MovePort(8080);
        reader.MovePort(8443);
        reader.Environment["Certwright__Defaults__DnsResolvers__0"] = pebble.DnsServer;
        await pebble.AddAAsync("shop.example.com", "127.0.0.9");

        var records = await reader.FollowAsync(1, 2);
        var txt = Regex.Match(records, @"TXT (\S+) (\S+)").Groups;
        var cname = Regex.Match(records, @"CNAME (\S+) (\S+)").Groups;
        Assert.Contains("already claimed shop.example.com", await reader.RunAsync(reader.StepsOf(2)[0].Code));
        Assert.Contains(
            $"a TXT record with the value {txt[2].Value}",
            await reader.RunAsync(reader.StepsOf(3)[0].Code)
        );

        await pebble.ClearAAsync("shop.example.com");
        await pebble.SetCnameAsync(cname[1].Value, cname[2].Value);
        await pebble.SetTxtAsync(txt[1].Value, txt[2].Value);
        await reader.FollowToEndAsync(from: 3);

        await reader.Server.WaitForLogAsync("cert_issue shop.example.com");
    }

    [Fact]
    public async Task The_ACME_client_guide_saves_a_certificate_for_its_key()
    {
        await using var reader = new Reader("acme-client") { ServerCommand = "certwright ca" };
        reader.UseSample("AcmeOnly");
        reader.MovePort(14000);
        reader.MovePort(5080);

        await reader.FollowToEndAsync();

        var (chain, key) = (reader.Folder["Issue/shop.crt"], reader.Folder["Issue/shop.key"]);
        using var pair = X509Certificate2.CreateFromPemFile(chain, key);
        Assert.True(pair.MatchesHostname("shop.localhost"));
    }
}
