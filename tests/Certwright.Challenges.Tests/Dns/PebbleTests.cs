namespace Certwright.Challenges.Tests.Dns;

public sealed class PebbleTests
{
    [Fact]
    public async Task Pebble_resolving_through_bind_issues_by_rfc2136_and_through_a_cname_to_the_responder()
    {
        using var folder = new TempFolder();
        var (resolverPort, responderPort) = (Ports.Next(), Ports.Next());
        await using var bind = await Bind.StartAsync(
            new Dictionary<string, string>
            {
                ["example.com"] = "_acme-challenge 300 TXT \"unrelated\"",
                ["tenant.org"] = "",
            }
        );
        await using var resolver = await StartResolverAsync(
            folder,
            resolverPort,
            new()
            {
                ["example.com"] = bind.Port,
                ["tenant.org"] = bind.Port,
                ["acme.example.net"] = responderPort,
            }
        );
        await using var pebble = await Pebble.StartAsync(new() { DnsServer = $"127.0.0.1:{resolverPort}" });
        await using var rig = new Rig(
            $"'directoryUrl':'{pebble.DirectoryUrl}','selfCheck':'require','dnsResolvers':['{bind.Server}','127.0.0.1:{responderPort}']",
            $"{{'subject':'example.com','altnames':['*.example.com'],'challenges':{{'dns-01':{Rig.Rfc2136(bind)}}}}},"
                + $"{{'subject':'tenant.org','altnames':['*.tenant.org'],'tenant':'t42','challenges':{{'dns-01':{Rig.Responder(responderPort)}}}}}"
        );
        rig.Options.HttpHandler = new LoopbackOnlyHandler(pebble.CaBundlePem);

        var delegation = Assert.Single(await rig.Engine.GetDnsRecordsAsync("tenant.org"), record =>
            record.Purpose == "delegation"
        );
        await bind.UpdateAsync("tenant.org", "ttl 60", $"update add {delegation}");
        string[] before = [.. await bind.DumpAsync("example.com"), .. await bind.DumpAsync("tenant.org")];
        await foreach (var check in rig.Engine.DryRunAsync())
        {
            Assert.All(check.Findings, finding => Assert.True(finding.Severity == FindingSeverity.Ok, finding.Message));
        }

        Assert.Equal((0, 0), (pebble.AccountCount, pebble.OrderCount));
        await rig.IssueAsync();

        Assert.Equal(
            ["*.example.com", "example.com"],
            (await rig.Engine.GetAsync("www.example.com"))
                .Altnames.Select(name => name.Value)
                .Order(StringComparer.Ordinal)
        );
        Assert.Equal(
            ["*.tenant.org", "tenant.org"],
            (await rig.Engine.GetAsync("www.tenant.org"))
                .Altnames.Select(name => name.Value)
                .Order(StringComparer.Ordinal)
        );
        Assert.Equal(before, (string[])[.. await bind.DumpAsync("example.com"), .. await bind.DumpAsync("tenant.org")]);
        var left = await Shell.RunAsync(
            "dig",
            ["@127.0.0.1", "-p", $"{responderPort}", "+short", "+time=60", delegation.Value, "TXT"]
        );
        Assert.Equal("", left.EnsureSuccess().Output);
        Assert.Empty(rig.Warnings);
    }

    // A recursive BIND that is its own root, so that it knows no server but these.
    private static async Task<ServerProcess> StartResolverAsync(
        TempFolder folder,
        int port,
        Dictionary<string, int> zones
    )
    {
        var root = folder.Write(
            "root.zone",
            $"$TTL 60\n. SOA ns. ns. 1 3600 600 86400 1\n. NS ns.\nns. A 127.0.0.1\n{string.Concat(zones.Keys.Select(zone => $"{zone}. NS ns.\n"))}"
        );
        var config = folder.Write(
            "named.conf",
            $$"""
            options {
              directory "{{folder.Path}}"; listen-on port {{port}} { 127.0.0.1; }; listen-on-v6 { none; };
              recursion yes; max-cache-ttl 0; max-ncache-ttl 0; qname-minimization off; notify no; dnssec-validation no; pid-file none; session-keyfile none;
              forward only; forwarders { 127.0.0.1 port {{zones.Values.First()}}; };
            };
            controls { };
            zone "." { type primary; file "{{root}}"; };
            {{string.Concat(
                zones.Select(zone =>
                    $$"""zone "{{zone.Key}}" { type forward; forward only; forwarders { 127.0.0.1 port {{zone.Value}}; }; };"""
                )
            )}}
            """
        );
        var process = await ServerProcess.StartAsync("named", ["-g", "-4", "-n", "1", "-c", config]);
        await process.WaitForLogAsync(" running\n");
        return process;
    }
}
