using System.Runtime.Versioning;
using System.Security.Cryptography.X509Certificates;

namespace Certwright.EndToEnd.Tests.RealCas;

[UnsupportedOSPlatform("windows")]
public sealed class StepCaDnsTests
{
    private const string Config = $$"""
        {
          "defaults": {
            "directoryUrl": "{{StepCa.DirectoryUrl}}", "caBundle": "root.crt", "agreeToTerms": true,
            "selfCheck": "off", "dnsPropagationCheck": false, "dnsResolvers": ["{{StepCa.Address}}"],
            "challenges": { "dns-01": { "module": "acme-dns-01-exec", "path": "./dns.sh", "oneAtATime": false } }
          },
          "sites": [{ "subject": "shop.test", "altnames": ["shop.test", "*.shop.test"] }]
        }
        """;

    [Fact]
    public async Task A_wrong_record_is_reported_in_the_CAs_words_and_the_next_try_issues_a_wildcard()
    {
        await using var ca = await StepCa.StartWithDnsAsync();
        using var cli = new Cli();
        cli.Folder.Write("greenlock.d/config.json", Config);
        File.Copy(ca.RootPath, cli.Folder["root.crt"]);

        Publish("wrong");
        var failed = await RenewAsync(exitCode: 1);
        Publish("$3");
        var issued = await RenewAsync(exitCode: 0);

        Assert.Matches("could not validate .*shop.test by dns-01: .+", (string)failed["error"]);
        using var leaf = X509Certificate2.CreateFromPem(
            File.ReadAllText(Path.Combine((string)issued["path"], "cert.pem"))
        );
        Assert.Contains("Caddy Local Authority", leaf.Issuer);
        Assert.True(leaf.MatchesHostname("shop.test") && leaf.MatchesHostname("any.shop.test"));

        void Publish(string value)
        {
            var script = $$"""
                #!/bin/sh
                [ "$1" = present ] && action=set-txt || action=clear-txt
                exec curl --silent --fail --noproxy '*' --data "{\"host\": \"$2\", \"value\": \"{{value}}\"}" \
                  "http://{{StepCa.DnsManagement}}/$action"
                """;
            File.SetUnixFileMode(
                cli.Folder.Write("dns.sh", script),
                UnixFileMode.UserRead | UnixFileMode.UserWrite | UnixFileMode.UserExecute
            );
        }

        async Task<JsonNode> RenewAsync(int exitCode)
        {
            var command = ca.Inside(Shell.Find("dotnet"), Cli.Assembly, "renew", "--subject", "shop.test", "--json");
            var result = await Shell.RunAsync("nsenter", command, cli.Environment, cli.Folder.Path);
            Assert.True(
                result.ExitCode == exitCode,
                $"Exit status {result.ExitCode}.\n{result.Output}\n{result.Error}"
            );
            return JsonNode.Parse(result.Output)[0];
        }
    }
}
