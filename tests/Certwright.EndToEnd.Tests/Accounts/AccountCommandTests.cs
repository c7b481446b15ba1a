namespace Certwright.EndToEnd.Tests.Accounts;

public sealed class AccountCommandTests
{
    [Fact]
    public async Task Without_a_config_check_gives_all_three_answers_and_a_rekeyed_account_keeps_its_URL()
    {
        await using var pebble = await Pebble.StartAsync();
        using var cli = new Cli();
        string[] bare =
        [
            "--key",
            "account.pem",
            "--directory-url",
            pebble.DirectoryUrl,
            "--ca-bundle",
            pebble.CaBundlePath,
        ];
        (
            await Shell.RunAsync(
                "openssl",
                ["ecparam", "-genkey", "-name", "prime256v1", "-out", cli.Folder["account.pem"]]
            )
        ).EnsureSuccess();

        Assert.Equal("unknown", (string)(await cli.JsonAsync(["account", "check", .. bare]))["status"]);
        Assert.Contains("--agree-to-terms", (string)(await cli.JsonAsync(2, ["account", "create", .. bare]))["remedy"]);
        Assert.Equal(0, pebble.AccountCount);
        var made = await cli.JsonAsync([
            "account",
            "create",
            "--agree-to-terms",
            "--contact",
            "a@example.com,b@example.com",
            .. bare,
        ]);
        Assert.Equal(2, made["contacts"].AsArray().Count);

        Assert.Contains("stateless http-01", (await cli.RunAsync(["account", "rekey", .. bare])).EnsureSuccess().Error);
        await cli.JsonAsync(2, ["account", "deactivate", .. bare]);
        var rekeyed = await cli.JsonAsync(["account", "check", .. bare]);
        Assert.Equal(("valid", (string)made["url"]), ((string)rekeyed["status"], (string)rekeyed["url"]));
        Assert.NotEqual((string)made["thumbprint"], (string)rekeyed["thumbprint"]);

        await cli.JsonAsync(["account", "deactivate", "--yes", .. bare]);
        Assert.Equal("deactivated", (string)(await cli.JsonAsync(["account", "check", .. bare]))["status"]);
        Assert.False(Directory.Exists(cli.Folder["greenlock.d"]));
    }

    [Fact]
    public async Task A_key_that_was_brought_into_the_store_makes_no_CSR_and_is_not_rekeyed_behind_its_back()
    {
        using var cli = Cli.WithLocalCa();
        var thumbprint = (string)(await cli.JsonAsync("key", "generate", "--out", "own.pem"))["thumbprint"];
        await cli.JsonAsync("account", "create", "--key", "own.pem");

        Assert.Contains($"$1.{thumbprint}", (await cli.RunAsync("key", "thumbprint", "--snippet", "nginx")).Output);
        Assert.Contains(
            "account's key",
            (string)(await cli.JsonAsync(2, "key", "csr", "--key", "own.pem", "--altnames", "a.localhost"))["error"]
        );
        Assert.Contains(
            "without --key",
            (string)(await cli.JsonAsync(2, "account", "rekey", "--key", "own.pem"))["remedy"]
        );
    }
}
