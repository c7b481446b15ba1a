using Certwright.Challenges;
using Microsoft.Extensions.Time.Testing;

namespace Certwright.Challenges.Tests.Challenges;

public sealed class SelfCheckTests(Zones zones) : IClassFixture<Zones>
{
    private const string KeyAuthorization = "token.thumbprint";

    public static TheoryData<string, string> Replies =>
        new()
        {
            { WebServer.Page(200, KeyAuthorization + "\r\n"), null },
            { WebServer.Redirect("http://other.example.com/moved"), null },
            { WebServer.Redirect("/moved"), null },
            { WebServer.Page(404, "PRIVATE"), "answered 404" },
            { WebServer.Page(200, "PRIVATE"), "something other than the challenge response" },
            {
                WebServer.Page(200, KeyAuthorization + new string(' ', 100_000) + "PRIVATE"),
                "something other than the challenge response"
            },
            { "PRIVATE\r\n\r\n", "no valid HTTP reply" },
            { WebServer.Redirect("/PRIVATE"), "more than 10 times" },
            { WebServer.Redirect("http://nowhere.example.com:8080/PRIVATE"), "other than port 80 or 443" },
            { WebServer.Redirect("ftp://nowhere.example.com:80/PRIVATE"), "other than port 80 or 443" },
            {
                WebServer.Redirect("http://nowhere.example.com/PRIVATE"),
                "redirected to nowhere.example.com, which has no address"
            },
        };

    // The CA is never asked in these tests; it only has to be another than the local one.
    private string Remote => $"'directoryUrl':'https://ca.localhost/dir',{zones.Resolvers}";

    [Theory]
    [MemberData(nameof(Replies), DisableDiscoveryEnumeration = true)]
    public async Task An_http_challenge_is_fetched_as_the_ca_would_and_no_reply_is_repeated(
        string reply,
        string problem
    )
    {
        await using var rig = new Rig($"{Remote},'selfCheck':'require'");
        using var server = new WebServer(rig.HttpPort, (_, path) =>
            path == "/moved" ? WebServer.Page(200, KeyAuthorization) : reply
        );

        var error = await LookAsync(rig, "alias.example.com");

        Assert.True(problem is null ? error is null : error?.Message.Contains(problem) == true, error?.Message);
        Assert.DoesNotContain("PRIVATE", $"{error}");
    }

    [Theory]
    [InlineData("local", "shop.example.org")]
    [InlineData("https://ca.localhost/dir", "shop.localhost")]
    [InlineData("https://ca.localhost/dir", "127.0.0.1")]
    public async Task No_dns_is_needed_for_the_local_ca_localhost_or_an_address(string directory, string name)
    {
        await using var rig = new Rig($"'directoryUrl':'{directory}','selfCheck':'require'");
        using var server = new WebServer(rig.HttpPort, (host, path) =>
            WebServer.Page(host == name && path == "/.well-known/acme-challenge/token" ? 200 : 404, KeyAuthorization)
        );
        Assert.Null(await LookAsync(rig, name));
    }

    [Fact]
    public async Task One_address_that_answers_wrongly_fails_the_name()
    {
        await using var rig = new Rig($"{Remote},'selfCheck':'require'");
        using var good = new WebServer(rig.HttpPort, (_, _) => WebServer.Page(200, KeyAuthorization));
        using var bad = new WebServer(rig.HttpPort, (_, _) => WebServer.Page(404, ""), "127.0.0.2");
        Assert.Contains($"127.0.0.2:{rig.HttpPort} answered 404", (await LookAsync(rig, "two.example.com")).Message);
    }

    [Theory]
    [InlineData("acme-http-01-webroot", true, "from the plugin's documentRoot")]
    [InlineData("acme-http-01-webroot", false, "Start the web server")]
    [InlineData("acme-http-01-standalone", true, "pass /.well-known/acme-challenge/ on")]
    public async Task The_remedy_fits_who_should_have_answered(string module, bool isRunning, string remedy)
    {
        await using var rig = new Rig($"{Remote},'selfCheck':'require','challenges':{{'http-01':'{module}'}}");
        using var server = isRunning ? new WebServer(rig.HttpPort, (_, _) => WebServer.Page(404, "")) : null;

        Assert.Contains(remedy, (await LookAsync(rig, "www.example.com")).Remedy);
    }

    [Fact]
    public async Task In_warn_mode_a_server_that_hangs_is_given_three_seconds()
    {
        var (time, asked) = (
            new FakeTimeProvider(),
            new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously)
        );
        await using var rig = new Rig("", time: time);
        using var server = new WebServer(rig.HttpPort, (_, _) => asked.TrySetResult() ? null : "");

        var looking = LookAsync(rig, "shop.localhost");
        await asked.Task;
        time.Advance(TimeSpan.FromSeconds(3));

        Assert.Contains("did not answer in time", (await looking).Message);
    }

    [Fact]
    public async Task A_tls_alpn_challenge_is_seen_by_a_handshake_and_told_from_another()
    {
        await using var rig = new Rig(
            $"{Remote},'selfCheck':'require','challenges':{{'tls-alpn-01':'acme-tls-alpn-01-standalone'}}"
        );
        var (plan, challenge) = (
            await rig.PlanAsync("www.example.com"),
            Make("www.example.com", ChallengeTypes.TlsAlpn01)
        );
        var writer = rig.Engine.Part<ChallengePublisher>();
        await writer.SetAsync(await writer.PrepareAsync(plan, challenge, default), default);

        Assert.Null(await rig.Engine.Part<SelfCheck>().LookAsync(challenge, plan, default));
        Assert.Contains(
            "a certificate other than the challenge's",
            (await rig.Engine.Part<SelfCheck>().LookAsync(challenge with { Value = "other" }, plan, default)).Message
        );
        Assert.Contains(
            "failed the acme-tls/1 handshake",
            (
                await rig
                    .Engine.Part<SelfCheck>()
                    .LookAsync(Make("other.example.com", ChallengeTypes.TlsAlpn01), plan, default)
            ).Message
        );
    }

    [Theory]
    [InlineData("require", 1, 0, "so the CA was not asked")]
    [InlineData("warn", 2, 1, "The CA could not validate")]
    [InlineData("off", 1, 0, "The CA could not validate")]
    public async Task The_mode_decides_what_a_missing_challenge_leads_to(
        string mode,
        int fetches,
        int warnings,
        string message
    )
    {
        var (plugin, requests) = (new NoChallenge(), 0);
        await using var rig = new Rig(
            $"'selfCheck':'{mode}','challenges':{{'http-01':'fake'}}",
            "{'subject':'shop.localhost'}",
            plugin
        );

        // The look that follows a failure fetches a trial challenge, which is not the order's.
        using var server = new WebServer(rig.HttpPort, (_, path) =>
        {
            var isOfOrder = path.EndsWith(plugin.Set.First().Token, StringComparison.Ordinal);
            return WebServer.Page(404, $"{Interlocked.Add(ref requests, isOfOrder ? 1 : 0)}");
        });

        Assert.Contains(message, (await rig.FailAsync()).Message);
        Assert.Equal((fetches, warnings), (requests, rig.Warnings.Count));
        Assert.Equal(plugin.Set, plugin.Removed.Distinct());
    }

    [Fact]
    public async Task With_the_propagation_check_off_the_provider_must_give_the_challenge_back()
    {
        await using var rig = new Rig(
            $"{zones.Resolvers},'selfCheck':'require','dnsPropagationCheck':false,'challenges':{{'dns-01':'fake'}}",
            plugin: new Idle()
        );
        Assert.Contains(
            "does not return",
            (
                await rig
                    .Engine.Part<SelfCheck>()
                    .LookAsync(Rig.Dns01("example.com"), await rig.PlanAsync("example.com"), default)
            ).Message
        );
    }

    private static Challenge Make(string name, string type) =>
        ChallengeFactory.Make(DomainName.Parse(name), type, "token", KeyAuthorization, null);

    private static async Task<SiteError> LookAsync(Rig rig, string name) =>
        await rig
            .Engine.Part<SelfCheck>()
            .LookAsync(Make(name, ChallengeTypes.Http01), await rig.PlanAsync(name), default);
}
