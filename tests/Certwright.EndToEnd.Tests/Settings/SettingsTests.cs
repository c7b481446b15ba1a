namespace Certwright.EndToEnd.Tests.Settings;

public sealed class SettingsTests
{
    [Fact]
    public async Task Greenlocks_commands_and_flags_build_and_change_a_config()
    {
        using var cli = new Cli();

        await RunAsync(
            "init --config-dir ./conf --maintainer-email dev@example.com --manager @greenlock/manager --cluster --directory-url local --listen-http 127.0.0.1:5080"
        );
        await RunAsync(
            "defaults --subscriber-email ops@example.com --agree-to-terms --renew-offset -45d --store greenlock-store-fs --store-base-path ./certs"
        );
        await RunAsync(
            "add --subject Example.com --altnames *.example.com,www.example.com --tenant t1 --profile short --challenge-dns-01 acme-dns-01-cloudflare --challenge-dns-01-token 007"
        );
        await RunAsync(
            "update --subject example.com --challenge-dns-01-propagation-delay=5 --challenge-http-01 acme-http-01-standalone --profile "
        );
        await RunAsync("add --subject example.com --tenant t1 --reuse-key");
        await RunAsync(
            """add --subject b.example.org --challenge acme-http-01-webroot --challenge-json {"webroot":"www"}"""
        );
        var removed = await RunAsync("remove --subject b.example.org");
        var effective = await RunAsync("config --servername x.example.com");

        var config = JsonNode.Parse(File.ReadAllText(cli.Folder["conf/config.json"]));
        AssertJson("""{"http-01":{"module":"acme-http-01-webroot","webroot":"www"}}""", removed["challenges"]);
        AssertJson("""{"http":"127.0.0.1:5080"}""", config["listen"]);
        AssertJson(
            """
            {"directoryUrl":"local","maintainerEmail":"dev@example.com","subscriberEmail":"ops@example.com","agreeToTerms":true,"renewOffset":"-45d",
             "store":{"module":"greenlock-store-fs","basePath":"./certs"}}
            """,
            config["defaults"]
        );
        AssertJson(
            """
            {"subject":"example.com","altnames":["example.com","*.example.com","www.example.com"],"tenant":"t1","reuseKey":true,
             "challenges":{"dns-01":{"module":"acme-dns-01-cloudflare","token":"007","propagationDelay":5},"http-01":{"module":"acme-http-01-standalone"}}}
            """,
            Assert.Single(config["sites"].AsArray(), site => site["deletedAt"] is null)
        );
        Assert.Equal(("example.com", "-45d"), ((string)effective["subject"], (string)effective["renewOffset"]));

        Task<JsonNode> RunAsync(string line) => cli.JsonAsync(line.Split(' '));
    }

    [Fact]
    public async Task Config_and_defaults_show_no_secret_and_no_resolved_reference()
    {
        using var cli = Cli.WithLocalCa(
            new
            {
                subject = "a.localhost",
                note = "kept",
                challenges = new Dictionary<string, object>
                {
                    ["dns-01"] = new { module = "not-installed", pin = "hunter2" },
                },
                fallbacks = new[]
                {
                    new { directoryUrl = "local", externalAccountBinding = new { kid = "k", hmacKey = "hunter2" } },
                },
            }
        );
        cli.Environment["TOKEN"] = "hunter2";
        cli.SetDefault(
            "challenges",
            new Dictionary<string, object>
            {
                ["dns-01"] = new
                {
                    module = "acme-dns-01-cloudflare",
                    TOKEN = "hunter2",
                    zoneToken = "${env:TOKEN}",
                    email = "${env:TOKEN}",
                    tokne = "hunter2",
                },
            }
        );

        var (defaults, sites) = (await cli.RunAsync("defaults"), await cli.RunAsync("config", "--all"));

        Assert.DoesNotContain("hunter2", defaults.Output + defaults.Error + sites.Output + sites.Error);
        AssertJson(
            """{"module":"acme-dns-01-cloudflare","TOKEN":"[secret]","zoneToken":"${env:TOKEN}","email":"${env:TOKEN}","tokne":"[secret]"}""",
            JsonNode.Parse(defaults.Output)["challenges"]["dns-01"]
        );
        Assert.Equal(["kept"], JsonNode.Parse(sites.Output).Column("note"));
    }

    [Fact]
    public async Task A_rewrite_that_drops_comments_keeps_a_copy_and_says_so()
    {
        using var cli = new Cli();
        const string Commented = "{ // ours\n \"sites\": [] }";
        cli.Folder.Write("greenlock.d/config.json", Commented);

        var result = (await cli.RunAsync("add", "--subject", "a.localhost")).EnsureSuccess();

        Assert.Matches(@"warning: .*config\.json\.1\.bak", result.Error);
        Assert.Equal(Commented, File.ReadAllText(cli.ConfigFile + ".1.bak"));
    }

    [Fact]
    public async Task A_refused_init_writes_nothing()
    {
        using var cli = new Cli();

        var error = await cli.JsonAsync(2, "init", "--manager", "nonesuch", "--subscriber-email", "nobody");

        Assert.Equal(2, error["problems"].AsArray().Count);
        Assert.Empty(Directory.GetFileSystemEntries(cli.Folder.Path));
    }

    private static void AssertJson(string expected, JsonNode actual) =>
        Assert.True(JsonNode.DeepEquals(JsonNode.Parse(expected), actual), actual?.ToJsonString());
}
