namespace Certwright.Challenges.Tests.Diagnostics;

public sealed class CommandTests(Zones zones) : IClassFixture<Zones>
{
    [Fact]
    public async Task Check_prints_its_findings_and_fails_for_a_name_without_a_site()
    {
        await using var rig = new Rig(zones.Resolvers);

        var result = await Shell.RunAsync("dotnet", rig.CommandLine("check", "shop.localhost"));

        Assert.True(result.ExitCode == 1, result.Error);
        Assert.Matches(@"error +site +No site holds shop.localhost.*\n +Add one", result.Output);
        Assert.Matches(@"ok +proof +A trial http-01 challenge for shop.localhost was answered by", result.Output);
    }

    [Fact]
    public async Task Check_does_not_promise_an_order_whose_challenge_it_could_not_see()
    {
        var blind = $"'dnsResolvers':['{zones.Second.Server}'],'dnsFollowCname':false,'dnsPropagationTimeout':'1ms'";
        await using var rig = new Rig(
            $"{blind},'challenges':{{'dns-01':{Rig.Rfc2136(zones.First)}}}",
            "{'subject':'www.example.com'}"
        );

        var result = await Shell.RunAsync("dotnet", rig.CommandLine("check", "www.example.com"));

        Assert.True(result.ExitCode == 0, result.Output);
        Assert.Contains("would be tried, but the warnings above may make it fail", result.Output);
    }

    [Fact]
    public async Task A_dry_run_says_which_sites_would_fail_and_issues_nothing()
    {
        await using var rig = new Rig(Settings(), "{'subject':'*.example.com'},{'subject':'loop.example.com'}");

        var result = await Shell.RunAsync("dotnet", rig.CommandLine("renew", "--dry-run", "--json"));

        Assert.True(result.ExitCode == 1, result.Error);
        var sites = JsonNode.Parse(result.Output).AsArray();
        Assert.Equal(
            ["*.example.com unchanged true", "loop.example.com failed true"],
            sites.Select(site => $"{site["subject"]} {site["outcome"]} {site["due"]}")
        );
        Assert.Contains("form a loop", (string)sites[1]["error"]);
        Assert.All(await rig.Engine.ListAsync().ToListAsync(), status => Assert.Equal(SiteState.Pending, status.State));
    }

    [Fact]
    public async Task Dns_records_prints_lines_that_bind_loads()
    {
        await using var rig = new Rig(Settings(), "{'subject':'example.com','altnames':['*.example.com']}");
        Assert.Equal(
            ["caa", "delegation"],
            (await rig.Engine.GetDnsRecordsAsync("example.com")).Select(record => record.Purpose).Distinct()
        );
        await rig.IssueAsync();

        var result = (
            await Shell.RunAsync("dotnet", rig.CommandLine("dns", "records", "--subject", "example.com"))
        ).EnsureSuccess();

        await using var bind = await Bind.StartAsync(
            new Dictionary<string, string> { ["example.com"] = result.Output }
        );
        var zone = string.Join('\n', await bind.DumpAsync("example.com"));
        Assert.Contains("CAA 0 issue \"local-ca.localhost; accounturi=http://", zone);
        Assert.Contains("CAA 0 issuewild \"local-ca.localhost; accounturi=http://", zone);
        Assert.Matches("_validation-persist.example.com. .*policy=wildcard", zone);
        Assert.Matches(@"; _[a-z2-7]{16}\._acme-challenge\.example\.com\. IN TXT", result.Output);
    }

    [Theory]
    [InlineData("renew")]
    [InlineData("check example.com")]
    public async Task Records_that_a_killed_process_left_are_removed_even_when_the_site_is_gone(string command)
    {
        var before = await zones.First.DumpAsync("example.com");
        await using var rig = new Rig(
            Settings(",'propagationDelay':3600000"),
            "{'subject':'example.com','altnames':['*.example.com']}"
        );
        await using (var process = await ServerProcess.StartAsync("dotnet", rig.CommandLine(command.Split(' '))))
        {
            await Eventually.TrueAsync(async () =>
                (await zones.First.DumpAsync("example.com")).Length == before.Length + 2
            );
            process.Kill();
        }

        Assert.NotEqual(before, await zones.First.DumpAsync("example.com"));
        rig.Write(Settings(), "");

        await Eventually.TrueAsync(async () =>
            await rig.Engine.RenewAsync() is [] && (await zones.First.DumpAsync("example.com")).SequenceEqual(before)
        );
    }

    private string Settings(string options = "") =>
        $"{zones.Resolvers},'challenges':{{'dns-01':{Rig.Rfc2136(zones.First, options)}}}";
}
