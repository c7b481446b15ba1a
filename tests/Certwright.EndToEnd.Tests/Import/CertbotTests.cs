using System.Security.Cryptography;

namespace Certwright.EndToEnd.Tests.Import;

public sealed class CertbotTests
{
    [Fact]
    public async Task What_certbot_issued_is_taken_over_and_renewed_with_its_account()
    {
        await using var pebble = await Pebble.StartAsync();
        using var cli = Cli.WithPebble(pebble);
        var webroot = Directory.CreateDirectory(cli.Folder["www"]).FullName;
        await using var nginx = await Nginx.StartAsync($"root {webroot};", pebble.HttpPort);
        await CertbotAsync(
            cli,
            pebble,
            "certonly",
            "--webroot",
            "-w",
            webroot,
            "-d",
            "moved.example.com,www.moved.example.com",
            "--key-type",
            "rsa",
            "--agree-tos",
            "--register-unsafely-without-email"
        );
        var source = Snapshot(cli.Folder["certbot"]);
        var ours = Snapshot(cli.Folder["greenlock.d"]);

        var planned = await cli.JsonAsync("import", "certbot", "certbot", "--dry-run");
        Assert.Equal(ours, Snapshot(cli.Folder["greenlock.d"]));
        var imported = await cli.JsonAsync("import", "certbot", "certbot");
        Assert.Equal(planned.ToJsonString(), imported.ToJsonString());
        Assert.Equal(
            ["added []", "added []"],
            imported.AsArray().Select(result => $"{result["outcome"]} {result["notes"].ToJsonString()}")
        );
        var site = cli.ReadConfig()["sites"][0];
        Assert.Equal(
            ("RSA-2048", webroot),
            ((string)site["serverKeyType"], (string)site["challenges"]["http-01"]["documentRoot"])
        );

        Assert.Equal("unchanged", (string)(await cli.JsonAsync("renew"))[0]["outcome"]);
        Assert.Equal(1, pebble.OrderCount);
        Assert.Equal("renewed", (string)(await cli.JsonAsync("renew", "--force"))[0]["outcome"]);
        Assert.Equal((2, 1), (pebble.IssuedCount, pebble.AccountCount));
        Assert.All((await cli.JsonAsync("import", "certbot", "certbot")).AsArray(), result =>
            Assert.Equal("unchanged", (string)result["outcome"])
        );
        Assert.Equal(source, Snapshot(cli.Folder["certbot"]));

        // The account moves to a key from openssl, so certbot can go on only with our conversion of it.
        var keyFile = Assert.Single(
            Directory.GetFiles(cli.Folder["certbot"], "private_key.json", SearchOption.AllDirectories)
        );
        (await Shell.RunAsync("openssl", ["genrsa", "-out", cli.Folder["new.pem"], "2048"])).EnsureSuccess();
        var url = (string)(await cli.JsonAsync("account", "rekey", "--new-key", "new.pem"))["url"];
        await cli.JsonAsync("key", "convert", "--key", "new.pem", "--format", "jwk", "--out", keyFile, "--force");
        Assert.Contains(url, (await CertbotAsync(cli, pebble, "show_account")).Output);
    }

    private static async Task<ShellResult> CertbotAsync(Cli cli, Pebble pebble, params string[] args) =>
        (
            await Shell.RunAsync(
                "certbot",
                [
                    .. args,
                    "-n",
                    "--server",
                    pebble.DirectoryUrl,
                    "--config-dir",
                    cli.Folder["certbot"],
                    "--work-dir",
                    cli.Folder["work"],
                    "--logs-dir",
                    cli.Folder["logs"],
                ],
                new Dictionary<string, string>(cli.Environment) { ["REQUESTS_CA_BUNDLE"] = pebble.CaBundlePath }
            )
        ).EnsureSuccess();

    private static List<string> Snapshot(string folder) =>
        [
            .. Directory
                .GetFileSystemEntries(folder, "*", SearchOption.AllDirectories)
                .Order()
                .Select(path =>
                    path + (File.Exists(path) ? Convert.ToHexString(SHA256.HashData(File.ReadAllBytes(path))) : "")
                ),
        ];
}
