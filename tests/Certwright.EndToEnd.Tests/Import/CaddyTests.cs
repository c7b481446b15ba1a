namespace Certwright.EndToEnd.Tests.Import;

public sealed class CaddyTests
{
    [Fact]
    public async Task What_Caddy_issued_is_taken_over_and_renewed_with_its_account()
    {
        await using var pebble = await Pebble.StartAsync();
        using var cli = Cli.WithPebble(pebble);
        await RunCaddyAsync(cli, pebble);
        var issued = Directory
            .GetFiles(cli.Folder["home"], "moved.example.com.crt", SearchOption.AllDirectories)
            .Single();

        var planned = await cli.JsonAsync("import", "caddy", "home", "--dry-run");
        var imported = await cli.JsonAsync("import", "caddy", "home");

        Assert.Equal(planned.ToJsonString(), imported.ToJsonString());
        Assert.Equal(
            [
                $"added caddy@example.com {pebble.DirectoryUrl}",
                $"added moved.example.com {pebble.DirectoryUrl}",
                "skipped  ",
            ],
            imported
                .AsArray()
                .Select(one => $"{one["outcome"]} {one["account"] ?? one["subject"]} {one["directoryUrl"]}")
        );
        Assert.Equal("unchanged", (string)(await cli.JsonAsync("renew"))[0]["outcome"]);
        Assert.Equal(1, pebble.OrderCount);
        Assert.Equal("renewed", (string)(await cli.JsonAsync("renew", "--force"))[0]["outcome"]);
        Assert.Equal((2, 1), (pebble.IssuedCount, pebble.AccountCount));

        var repeated = (await cli.RunAsync("import", "caddy", "home")).EnsureSuccess().Output;
        var source = Path.GetRelativePath(cli.Folder.Path, issued);
        Assert.Contains($"unchanged moved.example.com at {pebble.DirectoryUrl}, from {source}", repeated);
    }

    // With one issuer named, Caddy falls back on no public CA.
    private static async Task RunCaddyAsync(Cli cli, Pebble pebble)
    {
        var config = cli.Folder.Write(
            "Caddyfile",
            $$"""
            {
              admin off
              skip_install_trust
              ocsp_stapling off
              auto_https disable_redirects
              default_bind 127.0.0.1
              http_port {{pebble.HttpPort}}
              https_port {{pebble.TlsPort}}
            }
            moved.example.com {
              bind 127.0.0.1
              tls {
                issuer acme {
                  dir {{pebble.DirectoryUrl}}
                  test_dir {{pebble.DirectoryUrl}}
                  trusted_roots {{pebble.CaBundlePath}}
                  email caddy@example.com
                  disable_http_challenge
                }
              }
            }
            inside.localhost {
              bind 127.0.0.1
              tls internal
            }
            """
        );
        var environment = new Dictionary<string, string>
        {
            ["HOME"] = cli.Folder["home"],
            ["XDG_DATA_HOME"] = cli.Folder["home/.local/share"],
            ["XDG_CONFIG_HOME"] = cli.Folder["home/.config"],
        };
        string[] args = ["run", "--adapter", "caddyfile", "--config", config];
        await using var caddy = await ServerProcess.StartAsync("caddy", args, environment);
        await caddy.WaitForLogAsync("""certificate obtained successfully","identifier":"moved.example.com""");
        await caddy.WaitForLogAsync("""certificate obtained successfully","identifier":"inside.localhost""");
    }
}
