using System.Text.Json;

namespace Certwright.EndToEnd.Tests.Certificates;

public sealed class DeliverTests
{
    private const string Name = "a.localhost";

    [Fact]
    public async Task A_failing_target_fails_renew_and_a_failing_hook_does_not_and_deliver_makes_up_for_both()
    {
        using var cli = Cli.WithLocalCa(Name);
        var reload = new { command = "cat", args = new[] { "server-is-up" } };
        var target = new
        {
            module = "certwright-target-files",
            pfx = "{subject}.pfx",
            pfxPassword = "open-sesame",
            reload,
        };
        cli.SetDefault("targets", new[] { target });
        cli.SetDefault("hooks", new[] { new { command = "./hook" } });

        Assert.Equal("issued", (string)(await cli.JsonAsync(1, "renew"))[0]["outcome"]);
        var failing = (await cli.JsonAsync("list"))[0]["deliveries"].AsArray();
        Assert.Equal(
            ["certwright-target-files failing", "defaults.hooks[0] failing"],
            failing.Select(each => $"{each["target"]} {each["state"]}")
        );
        Assert.All(failing, each => Assert.NotNull((string)each["retryAt"]));
        Assert.DoesNotContain("open-sesame", (await cli.RunAsync("config", "--subject", Name)).Output);

        cli.Folder.Write("server-is-up", "");
        Assert.Contains("Deliveries: 1 delivered.", (await cli.RunAsync("renew")).EnsureSuccess().Output);
        Assert.Contains("/hook does not exist", (string)(await cli.JsonAsync(1, "renew", "--dry-run"))[0]["error"]);

        File.CreateSymbolicLink(cli.Folder["hook"], Shell.Find("true"));
        File.Delete(cli.Folder[$"{Name}.pfx"]);
        var delivered = Assert.Single((await cli.JsonAsync("deliver"))[0]["deliveries"].AsArray());
        Assert.Equal("delivered", (string)delivered["state"]);
        Assert.True(File.Exists((string)delivered["location"]));
    }

    [Fact]
    public async Task A_server_that_holds_the_port_is_stopped_for_the_challenges_and_gets_it_back()
    {
        using var cli = Cli.WithLocalCa(Name, "b.localhost");
        var port = ((string)cli.ReadConfig()["listen"]["http"]).Split(':')[1];
        await using var nginx = await Nginx.StartAsync("return 404;", int.Parse(port, null));
        var listen =
            $"require('net').createServer().listen({port}, '127.0.0.1', "
            + $"function () {{ this.close(); fs.appendFileSync('log', 'free\\n') }})";
        var stop = $"echo stop >>log; kill {nginx.Id}; while kill -0 {nginx.Id} 2>/dev/null; do sleep 0.05; done";
        object[] hooks =
        [
            new
            {
                when = "before-challenges",
                command = "sh",
                args = new[] { "-c", stop },
            },
            new
            {
                when = "after-challenges",
                command = "node",
                args = new[] { "-e", listen },
            },
        ];
        cli.EditConfig(config => config["hooks"] = JsonSerializer.SerializeToNode(hooks));

        var results = await cli.JsonAsync("renew");

        Assert.All(results.AsArray(), result => Assert.Equal("issued", (string)result["outcome"]));
        Assert.Equal(["stop", "free"], File.ReadAllLines(cli.Folder["log"]));
    }

    [Fact]
    public async Task Export_keeps_a_files_owner_and_mode_writes_a_legacy_pfx_and_names_a_bind_mount()
    {
        using var cli = Cli.WithLocalCa(Name);
        await cli.JsonAsync("renew");
        var file = cli.Folder.Write("site.pfx", "old");
        var owner = Environment.IsPrivilegedProcess ? "chown mail:mail site.pfx &&" : "";
        var before = await RunAsync($"{owner} chmod 640 site.pfx && stat -c '%U %G %a' site.pfx");

        await cli.JsonAsync("export", "--subject", Name, "--format", "pfx", "--legacy", "--out", file);

        Assert.Equal(before.Output, (await RunAsync("stat -c '%U %G %a' site.pfx")).Output);
        Assert.Contains("TripleDES", (await RunAsync("openssl pkcs12 -info -noout -in site.pfx -passin pass:")).Error);

        cli.Folder.Write("mounted.pem", "");
        var export =
            $"mount --bind site.pfx mounted.pem && exec dotnet \"$0\" export --subject {Name} --out mounted.pem";
        var refused = await Shell.RunAsync(
            "unshare",
            ["-rm", "sh", "-c", export, Cli.Assembly],
            cli.Environment,
            cli.Folder.Path
        );
        Assert.Contains("bind mount", refused.Error);
        Assert.Equal(1, refused.ExitCode);
        Assert.Empty(Directory.GetFiles(cli.Folder.Path, "*.tmp"));

        async Task<ShellResult> RunAsync(string script) =>
            (await Shell.RunAsync("sh", ["-c", script], cwd: cli.Folder.Path)).EnsureSuccess();
    }

    [Fact]
    public async Task Plugin_test_runs_the_target_kit()
    {
        using var cli = Cli.WithLocalCa();

        var report = await cli.JsonAsync(
            "plugin",
            "test",
            "certwright-target-files",
            "--options",
            """{"bundle":"tls/{subject}.pem"}"""
        );

        Assert.Equal(("target", true), ((string)report[0]["kit"], (bool)report[0]["passed"]));
        Assert.Empty(Directory.GetFiles(cli.Folder["tls"]));
    }
}
