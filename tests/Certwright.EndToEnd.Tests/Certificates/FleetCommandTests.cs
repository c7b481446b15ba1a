namespace Certwright.EndToEnd.Tests.Certificates;

/// <summary>A damaged row is reported by whatever reads it, so it shows which commands read the whole table.</summary>
public sealed class FleetCommandTests
{
    [Fact]
    public async Task Due_and_subject_read_only_their_own_rows_while_the_full_commands_find_a_damaged_one()
    {
        using var cli = OnSqlite();
        await cli.JsonAsync(
            "import",
            "sites",
            cli.Folder.Write("sites.txt", "a.localhost\nb.localhost\nz.localhost\n")
        );
        Assert.Equal(["issued", "issued", "issued"], (await cli.JsonAsync("renew", "--due")).Column("outcome"));
        await SqlAsync(cli, "UPDATE certwright_sites SET settings = '[' WHERE subject = 'z.localhost'");

        Assert.Equal("No site is due.", (await cli.RunAsync("renew", "--due")).EnsureSuccess().Output.Trim());
        await cli.JsonAsync("update", "--subject", "b.localhost", "--altnames", "b.localhost,www.b.localhost");
        var due = await cli.JsonAsync("renew", "--due");
        Assert.Equal(("b.localhost", "renewed"), (due.Column("subject").Single(), due.Column("outcome").Single()));
        foreach (var command in new[] { "renew", "list", "deliver" })
        {
            Assert.Empty((await cli.RunAsync(command, "--subject", "a.localhost")).EnsureSuccess().Error);
        }

        Assert.Equal(["valid", "valid"], (await cli.JsonAsync(2, "list")).Column("status"));
        var all = await cli.RunAsync("renew");
        Assert.Equal(2, all.ExitCode);
        Assert.Contains("damaged row for z.localhost", all.Error);
        Assert.Contains("2 sites: 2 unchanged.", all.Output);

        await SqlAsync(cli, "UPDATE certwright_sites SET due_at = 0 WHERE subject = 'z.localhost'");
        Assert.Empty((await cli.JsonAsync(2, "renew", "--due")).AsArray());
        Assert.Contains("--force", (string)(await cli.JsonAsync(2, "renew", "--due", "--force"))["error"]);
    }

    [Fact]
    public async Task A_list_that_is_written_in_blocks_is_whole_and_in_order()
    {
        var names = Enumerable.Range(0, 10_300).Select(index => $"s{index:D5}.localhost").ToArray();
        using var cli = Cli.WithLocalCa([.. names]);
        cli.SetDefault("store", new { module = "greenlock-store-memory" });

        var lines = (await cli.RunAsync("list"))
            .EnsureSuccess()
            .Output.Split('\n', StringSplitOptions.RemoveEmptyEntries);

        Assert.Equal(names.Prepend("SUBJECT"), lines.Select(line => line.Split(' ')[0]));
        Assert.Equal(names, (await cli.JsonAsync("list")).Column("subject"));
    }

    private static Cli OnSqlite()
    {
        var cli = Cli.WithLocalCa();
        cli.EditConfig(config => config.AsObject().Remove("sites"));
        cli.SetDefault("store", new { module = "greenlock-store-sqlite" });
        cli.Folder.Write(".greenlockrc", """{ "manager": { "module": "greenlock-manager-sqlite" } }""");
        return cli;
    }

    private static async Task SqlAsync(Cli cli, string sql) =>
        (await Shell.RunAsync("sqlite3", [cli.Folder["greenlock.d/certwright.db"], sql])).EnsureSuccess();
}
