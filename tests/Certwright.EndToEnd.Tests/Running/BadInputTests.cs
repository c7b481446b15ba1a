namespace Certwright.EndToEnd.Tests.Running;

public sealed class BadInputTests
{
    [Theory]
    [InlineData("renw", "Did you mean \"renew\"?")]
    [InlineData("plugin", "Name a command: list, add, remove, test.")]
    [InlineData("add b.localhost c.localhost", "A site's name follows --subject")]
    [InlineData("add b.localhost,c.localhost", "its other names follow --altnames")]
    [InlineData("export --subject www.a.localhost", "It is a name of the site a.localhost")]
    [InlineData("add --subject ../a", "--subject: ")]
    [InlineData("add --subject b.localhost --renew-offset soon", "$.renewOffset")]
    [InlineData("add --subject b.localhost --store-base-pth hunter2", "Did you mean --store-base-path?")]
    [InlineData("add --subject b.localhost --challenge-dns-01-token hunter2", "no module")]
    [InlineData("add --subject b.localhost --eab-hmac-kye hunter2", "Did you mean \"--eab-hmac-key\"?")]
    [InlineData("defaults --store nonesuch", "Known store modules: greenlock-store-fs")]
    [InlineData("migrate --store {\"password\":hunter2", "not valid JSON")]
    [InlineData("renew --subject b.localhost", "no site with the subject b.localhost")]
    [InlineData("renew --config-dir elsewhere", "certwright init")]
    [InlineData("export --subject a.localhost --format der", "fullchain, cert, chain, key, bundle, pfx")]
    public async Task A_wrong_command_line_exits_with_2_says_why_in_json_and_changes_nothing(string line, string cause)
    {
        using var cli = Cli.WithLocalCa(new { subject = "a.localhost", altnames = "a.localhost,www.a.localhost" });
        var before = File.ReadAllText(cli.ConfigFile);

        var result = await cli.RunAsync([.. line.Split(' '), "--json"]);

        Assert.Equal(2, result.ExitCode);
        Assert.Contains(cause, result.Error);
        Assert.NotEmpty((string)JsonNode.Parse(result.Output)["error"]);
        Assert.DoesNotContain("hunter2", result.Output + result.Error);
        Assert.Equal(before, File.ReadAllText(cli.ConfigFile));
    }

    [Fact]
    public async Task Config_does_not_pass_a_wrong_setting_off_as_its_default()
    {
        using var cli = Cli.WithLocalCa("a.localhost");
        cli.SetDefault("renewOffset", "soon");

        var result = await cli.RunAsync("config", "--all");

        Assert.Equal(2, result.ExitCode);
        Assert.Contains("$.defaults.renewOffset", result.Error);
    }

    [Fact]
    public async Task Only_root_is_refused_where_another_user_has_run()
    {
        using var cli = Cli.WithLocalCa("a.localhost");
        var state = Directory.CreateDirectory(cli.Folder["greenlock.d/.certwright"]).FullName;
        var root = Environment.IsPrivilegedProcess;
        if (root)
        {
            (await Shell.RunAsync("chown", ["4321", state])).EnsureSuccess();
        }

        var result = await cli.RunAsync("add", "--subject", "b.localhost");

        Assert.Equal(
            (root ? 2 : 0, root, !root),
            (
                result.ExitCode,
                result.Error.Contains("sudo -u '#4321'"),
                File.ReadAllText(cli.ConfigFile).Contains("b.localhost")
            )
        );
    }

    [Fact]
    public async Task Every_config_problem_is_named_once_and_the_good_site_is_still_issued()
    {
        using var cli = Cli.WithLocalCa(
            "not a name",
            "good.localhost",
            new { subject = "key.localhost", serverKeyTipe = "RSA-2048" },
            new { subject = "store.localhost", store = new { module = "nonesuch" } }
        );

        var result = await cli.RunAsync("renew", "--json");

        Assert.Equal(2, result.ExitCode);
        Assert.Equal(["issued", "failed", "failed"], JsonNode.Parse(result.Output).Column("outcome"));
        Assert.All(
            ["$.sites[0]", "$.sites[2].serverKeyTipe", "Did you mean \"serverKeyType\"?", "$.sites[3].store.module"],
            text => Assert.Equal(1, result.Error.AsSpan().Count(text))
        );
    }

    [Fact]
    public async Task A_config_that_is_not_json_is_named_with_its_line_and_never_overwritten()
    {
        using var cli = new Cli();
        const string Broken = "{\n  \"sites\": [ { \"subject\": ";
        cli.Folder.Write("greenlock.d/config.json", Broken);

        foreach (var line in new[] { "init", "add --subject a.localhost", "list" })
        {
            var problem = Assert.Single((await cli.JsonAsync(2, line.Split(' ')))["problems"].AsArray());
            Assert.Equal(cli.ConfigFile, (string)problem["source"]);
            Assert.StartsWith("line 2", (string)problem["path"]);
        }

        Assert.Equal(Broken, File.ReadAllText(cli.ConfigFile));
    }

    [Fact]
    public async Task Control_characters_reach_neither_stream_and_json_keeps_their_meaning()
    {
        const string Tenant = "t\u001b[2J\u009b\u202e\r";
        using var cli = Cli.WithLocalCa(new { subject = "a.localhost", tenant = Tenant + "x" });

        var (text, json) = (await cli.RunAsync("list"), await cli.RunAsync("list", "--json"));

        Assert.Contains(@"t\u001b[2J", text.Output);
        Assert.DoesNotContain(text.Output + text.Error + json.Output, c =>
            c == '\u202e' || (char.IsControl(c) && c != '\n')
        );
        Assert.Equal([Tenant + "x"], JsonNode.Parse(json.Output).Column("tenant"));
    }

    [Fact]
    public async Task Help_has_the_flags_and_examples_even_when_a_required_flag_is_missing()
    {
        using var cli = new Cli();

        var help = (await cli.RunAsync("add", "--help")).EnsureSuccess().Output;

        Assert.All(["--challenge-dns-01 <MODULE>", "--config-dir", "Examples:\n  certwright add example.com"], text =>
            Assert.Contains(text, help)
        );
    }
}
