namespace Certwright.EndToEnd.Tests.Tokens;

public sealed class TunnelTokenTests : IDisposable
{
    private readonly Cli _cli = Cli.WithLocalCa("a.sites.test", "*.wild.test");

    public void Dispose() => _cli.Dispose();

    [Fact]
    public async Task A_name_that_a_site_a_route_or_a_valid_token_has_is_refused_and_all_are_named()
    {
        _cli.EditConfig(config =>
            config["routes"] = JsonNode.Parse(
                """[{ "host": ["*", "www.*", "a.routes.test", "*.passed.test"], "passthrough": "127.0.0.1:1" }]"""
            )
        );
        var first = await _cli.JsonAsync(
            "token",
            "create",
            "--tunnel",
            "Home.test, *.home.test,www.home.test,a.pi.test"
        );
        Assert.Equal(("tunnel", "valid"), ((string)first["role"], (string)first["status"]));
        Assert.Equal(
            ["home.test", "*.home.test", "www.home.test", "a.pi.test"],
            first["tunnel"].AsArray().GetValues<string>()
        );

        (string Name, string Holder)[] taken =
        [
            ("a.sites.test", "the site a.sites.test"),
            ("*.sites.test", "the site a.sites.test"),
            ("a.wild.test", "the site *.wild.test"),
            ("a.routes.test", "a route"),
            ("*.routes.test", "a route"),
            ("a.passed.test", "a route"),
            ("home.test", $"token {first["id"]}"),
            ("a.home.test", $"token {first["id"]}"),
            ("*.pi.test", $"token {first["id"]}"),
        ];
        string[] free = ["sites.test", "*.a.sites.test", "a.b.wild.test", "a.b.home.test"];
        var names = string.Join(',', taken.Select(pair => pair.Name).Concat(free));

        var error = (string)(await _cli.JsonAsync(2, "token", "create", "--tunnel", names))["error"];

        Assert.Equal(string.Join(' ', taken.Select(pair => $"{pair.Name} is taken by {pair.Holder}.")), error);
        await _cli.JsonAsync("token", "revoke", (string)first["id"]);
        var racing = await Task.WhenAll(
            Enumerable.Range(0, 3).Select(_ => _cli.RunAsync("token", "create", "--tunnel", "home.test"))
        );
        Assert.Equal([0, 2, 2], racing.Select(result => result.ExitCode).Order());
    }

    [Theory]
    [InlineData("", "Give from 1 to 100 names")]
    [InlineData("127.0.0.1", "is an address")]
    [InlineData("home.test --tenant t1", "does not go with --tenant")]
    public async Task A_doubtful_flag_never_gives_another_kind_of_token(string args, string cause)
    {
        var error = await _cli.JsonAsync(2, ["token", "create", "--tunnel", .. args.Split(' ')]);

        Assert.Contains(cause, (string)error["error"]);
    }
}
