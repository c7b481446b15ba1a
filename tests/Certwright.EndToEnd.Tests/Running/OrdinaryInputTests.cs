namespace Certwright.EndToEnd.Tests.Running;

public sealed class OrdinaryInputTests
{
    [Fact]
    public async Task A_bare_name_is_the_subject()
    {
        using var cli = Cli.WithLocalCa("a.localhost");

        var added = await cli.JsonAsync("add", "--altnames", "b.localhost", "b.localhost", "--tenant", "t1");
        var renewed = await cli.JsonAsync("renew", "--force", "b.localhost");
        await cli.JsonAsync("remove", "a.localhost");

        Assert.Equal("t1", (string)added["tenant"]);
        Assert.Equal(["b.localhost"], renewed.Column("subject"));
        Assert.Equal(["b.localhost"], (await cli.JsonAsync("list")).Column("subject"));
        Assert.Equal(2, (await cli.RunAsync("add", "all")).ExitCode);
    }

    [Fact]
    public async Task A_bare_key_file_is_the_key()
    {
        using var cli = new Cli();
        await cli.JsonAsync("key", "generate", "--out", "site.pem");

        var bare = await cli.JsonAsync("key", "thumbprint", "site.pem");

        Assert.Equal($"{await cli.JsonAsync("key", "thumbprint", "--key", "site.pem")}", $"{bare}");
    }

    [Fact]
    public async Task A_star_in_NO_PROXY_turns_the_proxy_off()
    {
        using var proxy = new RefusingProxy("407 Proxy Authentication Required");
        using var manager = new RefusingProxy("404 Not Found");
        using var cli = Cli.WithLocalCa();
        cli.Folder.Write(
            ".greenlockrc",
            $$"""{ "manager": { "module": "ask", "url": "http://127.0.0.1:{{manager.Port}}/" } }"""
        );
        cli.Environment["http_proxy"] = cli.Environment["HTTP_PROXY"] = $"http://127.0.0.1:{proxy.Port}";
        cli.Environment["no_proxy"] = null;
        cli.Environment["NO_PROXY"] = "*";

        await cli.RunAsync("list", "--subject", "a.localhost");

        Assert.True(proxy.Requests == 0 && manager.Requests > 0);
    }

    [Fact]
    public async Task Config_refuses_a_store_option_that_other_commands_refuse_and_warns_of_a_misplaced_one()
    {
        using var cli = Cli.WithLocalCa("a.localhost");
        cli.SetDefault("store", new { module = "greenlock-store-fs", basePth = "x" });
        cli.SetDefault("listen", new { http = 8080 });

        var result = await cli.RunAsync("config", "--all");

        Assert.Equal(2, result.ExitCode);
        Assert.Matches(@"error: .*\$\.defaults\.store\.basePth", result.Error);
        Assert.Matches(@"warning: .*\$\.defaults\.listen", result.Error);
    }
}
