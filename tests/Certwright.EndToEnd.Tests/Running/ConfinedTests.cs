using System.Net;
using System.Net.Sockets;
using System.Security.Cryptography;

namespace Certwright.EndToEnd.Tests.Running;

/// <summary>The tool among devices, mounts, limits and folders that are not its own.</summary>
public sealed class ConfinedTests
{
    // Without its capabilities root obeys permissions like any user, and can still reach a checkout in its own home.
    private static readonly string[] Unprivileged = Environment.IsPrivilegedProcess
        ? ["setpriv", "--bounding-set=-all", "--inh-caps=-all"]
        : ["env"];

    [Fact]
    public async Task A_device_or_a_pipe_in_place_of_a_file_is_refused()
    {
        using var cli = Cli.WithLocalCa(
            new { subject = "a.localhost", keyFile = "/dev/zero" },
            new { subject = "b.localhost", keyFile = "fifo" },
            new { subject = "c.localhost", csrFile = "fifo" },
            new { subject = "d.localhost", profile = "${file:/dev/zero}" },
            new
            {
                subject = "e.localhost",
                directoryUrl = $"https://127.0.0.1:{Ports.Next()}/",
                caBundle = "fifo",
            }
        );
        (await Shell.RunAsync("mkfifo", [cli.Folder["fifo"]])).EnsureSuccess();

        var results = await cli.JsonAsync(2, "renew");

        Assert.Equal(5, results.Column("error").Count(error => error.Contains("not a regular file")));
    }

    [Fact]
    public async Task A_key_still_comes_through_a_pipe_that_has_a_writer()
    {
        using var cli = new Cli();
        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        cli.Folder.Write("key.pem", key.ExportPkcs8PrivateKeyPem());
        string[] writer = ["sh", "-c", "mkfifo fifo; timeout 120 cp key.pem fifo >/dev/null 2>&1 & exec \"$@\"", "sh"];

        var result = await cli.RunUnderAsync(writer, "key", "csr", "--key", "fifo", "--subject", "a.localhost");

        Assert.Contains("BEGIN CERTIFICATE REQUEST", result.EnsureSuccess().Output);
    }

    [Fact]
    public async Task With_a_read_only_config_folder_failures_and_back_off_are_kept_in_the_store()
    {
        using var cli = Cli.WithLocalCa("a.localhost");
        cli.SetDefault("directoryUrl", $"http://127.0.0.1:{Ports.Next()}/directory");
        cli.SetDefault("store", new { module = "greenlock-store-fs", basePath = "state" });
        await Shell.RunAsync("chmod", ["a-w", cli.Folder["greenlock.d"]]);

        var first = await cli.RunUnderAsync(Unprivileged, "renew", "--json");
        var second = await cli.RunUnderAsync(Unprivileged, "renew", "--json");
        var list = await cli.RunUnderAsync(Unprivileged, "list", "--json");
        await Shell.RunAsync("chmod", ["u+w", cli.Folder["greenlock.d"]]);

        Assert.DoesNotContain("was not saved", first.Error);
        Assert.Equal(["failed"], JsonNode.Parse(first.Output).Column("outcome"));
        Assert.Equal(["deferred"], JsonNode.Parse(second.Output).Column("outcome"));
        Assert.Equal(["failing"], JsonNode.Parse(list.Output).Column("status"));
    }

    [Fact]
    public async Task A_current_folder_that_the_user_may_not_enter_does_not_matter()
    {
        using var cli = Cli.WithLocalCa("a.localhost");
        string[] closed =
        [
            "sh",
            "-c",
            "mkdir home; cd home; chmod 0 .; \"$@\"; s=$?; chmod 700 \"$PWD\"; exit $s",
            "sh",
        ];

        var result = await cli.RunUnderAsync(
            [.. closed, .. Unprivileged],
            "list",
            "--config-dir",
            cli.Folder["greenlock.d"]
        );

        Assert.Contains("a.localhost", result.EnsureSuccess().Output);
    }

    [Fact]
    public async Task A_config_file_that_is_a_mount_of_its_own_is_named_as_such()
    {
        using var cli = Cli.WithLocalCa("a.localhost");
        const string Script = "mount --bind greenlock.d/config.json greenlock.d/config.json && exec \"$@\"";
        string[] ownMounts = Environment.IsPrivilegedProcess ? ["unshare", "-m"] : ["unshare", "-rm"];

        var result = await cli.RunUnderAsync([.. ownMounts, "sh", "-c", Script, "sh"], "add", "b.localhost");

        Assert.Contains("one-file bind mount", result.Error);
        Assert.DoesNotContain("free space", result.Error);
    }

    [Fact]
    public async Task Serve_outlives_more_idle_clients_than_it_may_have_files_and_logs_a_site_that_an_edit_removes()
    {
        using var cli = Cli.WithLocalCa("a.localhost", "b.localhost");
        var (http, admin) = (IPEndPoint.Parse((string)cli.ReadConfig()["listen"]["http"]), Ports.Next());
        cli.EditConfig(config => config["listen"]["admin"] = $"127.0.0.1:{admin}");
        string[] command = ["--nofile=1024:1024", "dotnet", Cli.Assembly, "serve"];
        await using var serve = await ServerProcess.StartAsync(
            "prlimit",
            command,
            cli.Environment,
            cli.Folder.Path,
            admin
        );
        await Eventually.TrueAsync(() => serve.CountInLog("cert_issue") == 2);
        using var client = new HttpClient(new SocketsHttpHandler { UseProxy = false, AllowAutoRedirect = false });
        var idle = Enumerable.Range(0, 1100).Select(_ => new TcpClient(AddressFamily.InterNetwork)).ToList();
        foreach (var visitor in idle)
        {
            // One that is past the cap may be closed before it knows that it was connected.
            await visitor
                .ConnectAsync(http)
                .ConfigureAwait(
                    ConfigureAwaitOptions.SuppressThrowing | ConfigureAwaitOptions.ContinueOnCapturedContext
                );
        }

        await serve.WaitForLogAsync("limit of 1024 open files");
        Assert.Contains("ready", await client.GetStringAsync($"http://127.0.0.1:{admin}/ready"));
        idle.ForEach(visitor => visitor.Dispose());
        await Eventually.TrueAsync(async () =>
            await Record.ExceptionAsync(() => client.GetAsync($"http://{http}/")) is null
        );

        cli.EditConfig(config => config["sites"].AsArray().RemoveAt(1));
        await serve.WaitForLogAsync("no longer served or renewed (1): b.localhost");
    }
}
