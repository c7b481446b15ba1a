using System.Security.Cryptography;

namespace Certwright.EndToEnd.Tests.Migration;

public sealed class MigrateTests : IAsyncLifetime
{
    private static readonly string[] ToSqlite =
    [
        "migrate",
        "--manager",
        """{"module":"greenlock-manager-sqlite"}""",
        "--store",
        """{"module":"greenlock-store-sqlite"}""",
    ];
    private Pebble _pebble;

    public async Task InitializeAsync() => _pebble = await Pebble.StartAsync();

    public async Task DisposeAsync() => await _pebble.DisposeAsync();

    [Fact]
    public async Task A_migration_that_is_killed_half_way_through_its_switch_loses_nothing_and_can_be_run_again_and_undone()
    {
        using var cli = Cli.WithPebble(
            _pebble,
            "a.example.com",
            new
            {
                subject = "b.example.com",
                tenant = "t1",
                note = "kept",
            },
            new { subject = "own.example.com", store = new { module = "greenlock-store-fs", basePath = "own" } }
        );
        cli.Environment["SEAL"] = Convert.ToBase64String(RandomNumberGenerator.GetBytes(32));
        cli.SetDefault("keyEncryption", new[] { new { id = "k1", key = "${env:SEAL}" } });
        var folder = (await cli.JsonAsync("renew")).Column("path")[0];
        var (before, sealedKey) = (await ListAsync(), File.ReadAllText($"{folder}/privkey.pem"));

        // With this lock held, the run stops between switching the store and switching the manager.
        using (File.Open(cli.Folder[".greenlockrc.lock"], FileMode.Create, FileAccess.Write, FileShare.None))
        {
            await using var killed = await cli.StartAsync(null, ToSqlite);
            await killed.WaitForLogAsync("Switching the manager.");
        }

        Assert.False(File.Exists(cli.Folder[".greenlockrc"]));
        Assert.Equal(before, await ListAsync());
        await cli.JsonAsync("update", "--subject", "b.example.com", "--settings", """{"note":null}""");
        var again = await cli.JsonAsync(ToSqlite);
        Assert.Equal(3, (int)again["sites"]);
        Assert.Contains("no longer read", again["notes"].ToJsonString());
        Assert.Equal(sealedKey, File.ReadAllText($"{folder}/privkey.pem"));

        Directory.Delete(folder, recursive: true);
        cli.EditConfig(config => config["sites"] = new JsonArray());
        Assert.Equal(before, await ListAsync());
        await cli.JsonAsync("defaults", "--customer-email", "kept@example.com");

        var back = await cli.JsonAsync(
            "migrate",
            "--manager",
            "@greenlock/manager",
            "--store",
            "greenlock-store-fs",
            "--store-base-path",
            "back"
        );
        Assert.Equal((3, 1, 2), ((int)back["sites"], (int)back["accounts"], (int)back["certificates"]));
        Assert.Equal("kept@example.com", (string)cli.ReadConfig()["defaults"]["customerEmail"]);
        Assert.DoesNotContain("note", cli.ReadConfig()["sites"].ToJsonString());
        Assert.Equal(before, await ListAsync());

        var accounts = _pebble.AccountCount;
        await cli.JsonAsync("add", "--subject", "new.example.com");
        var renewed = await cli.JsonAsync("renew");
        Assert.Equal(["unchanged", "unchanged", "issued", "unchanged"], renewed.Column("outcome"));
        Assert.StartsWith(cli.Folder["back"], renewed.Column("path")[0]);
        Assert.Equal(sealedKey, File.ReadAllText($"{renewed.Column("path")[0]}/privkey.pem"));
        Assert.Equal(accounts, _pebble.AccountCount);

        async Task<string> ListAsync() => (await cli.JsonAsync("list")).ToJsonString();
    }

    [Fact]
    public async Task A_damaged_certificate_stops_the_switch_and_the_targets_other_account_key_is_kept()
    {
        using var cli = Cli.WithPebble(
            _pebble,
            "a.example.com",
            new { subject = "b.example.com", store = new { module = "greenlock-store-fs", basePath = "target" } }
        );
        var key = $"{(await cli.JsonAsync("renew")).Column("path")[0]}/privkey.pem";
        var (whole, config, targetsKey) = (
            File.ReadAllText(key),
            File.ReadAllText(cli.ConfigFile),
            Assert.Single(AccountKeys("target"))
        );
        string[] migrate = ["migrate", "--store", """{"module":"greenlock-store-fs","basePath":"target"}"""];

        // As in a folder that Greenlock wrote, the store has no second copy to fix the key from.
        File.Delete(Path.Combine(Path.GetDirectoryName(key), "certwright.json"));
        File.WriteAllText(key, whole[..60]);

        var error = await cli.JsonAsync(1, migrate);

        Assert.Contains("a.example.com", (string)error["error"]);
        Assert.Equal(config, File.ReadAllText(cli.ConfigFile));
        File.WriteAllText(key, whole);
        Assert.Equal(1, (int)(await cli.JsonAsync(migrate))["certificates"]);
        Assert.Equal(AccountKeys("greenlock.d").Append(targetsKey).Order(), AccountKeys("target").Order());

        string[] AccountKeys(string store) =>
            [
                .. Directory
                    .GetFiles(cli.Folder[$"{store}/accounts"], "*.json", SearchOption.AllDirectories)
                    .Select(file => (string)JsonNode.Parse(File.ReadAllText(file))["privateKeyPem"]),
            ];
    }
}
