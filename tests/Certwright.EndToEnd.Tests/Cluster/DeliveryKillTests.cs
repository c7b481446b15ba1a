using System.Globalization;
using Xunit.Abstractions;

namespace Certwright.EndToEnd.Tests.Cluster;

/// <summary>CERTWRIGHT_SEED sets the moments of the kills.</summary>
public sealed class DeliveryKillTests(ITestOutputHelper output)
{
    private const int Sites = 6;
    private const int Killed = 128 + 9;

    // Each script ends the tool the first time that it runs, before it has done its work.
    private const string KillOnce = "if mkdir \"killed-in-$0\" 2>/dev/null; then kill -9 $PPID; exit 1; fi; ";

    [Theory]
    [InlineData("fs")]
    [InlineData("sqlite")]
    [InlineData("postgres")]
    public async Task After_kills_every_target_has_the_stored_serial_and_every_hook_has_run(string kind)
    {
        var random = new Random(
            int.Parse(Environment.GetEnvironmentVariable("CERTWRIGHT_SEED") ?? "1", CultureInfo.InvariantCulture)
        );
        await using var fleet = await Fleet.StartAsync(kind, output);
        var cli = fleet.AddNode(balanced: false, leaseDuration: "2s", concurrency: 2).Cli;
        Configure(cli);
        using (var database = fleet.Open())
        {
            await database.SetSitesAsync(Fleet.Names(Sites));
        }

        int Progress() => fleet.Pebble.IssuedCount + FilesIn(cli, "tls").Length + FilesIn(cli, "hooked").Length;
        for (var (run, status) = (0, Killed); status == Killed; run++)
        {
            Assert.True(run < 10, "The work never ends.");
            var killAt = Progress() + random.Next(1, Sites);
            await using var renew = await cli.StartAsync(null, "renew");
            if (run is 0 or 2)
            {
                await KillWhenAsync(renew, () => Progress() >= killAt, random.Next(0, 20));
            }

            status = await renew.WaitForExitAsync();
            Assert.True(status is 0 or Killed, renew.Log);
        }

        using var shared = fleet.Open();
        var stored = await shared.SerialsAsync(Fleet.Names(Sites));
        string Served(string file) => File.ReadAllText(cli.Folder[$"served/{file}"]);
        Assert.Equal(
            stored,
            Fleet.Names(Sites).Select(name => Database.SerialOf(Served($"{name}.crt"), Served($"{name}.key")))
        );
        Assert.Equal(stored.Order(), FilesIn(cli, "hooked").Select(Path.GetFileName).Order());
        Assert.Equal(2 * Sites, FilesIn(cli, "tls").Length);
        Assert.Equal(2, Directory.GetDirectories(cli.Folder.Path, "killed-in-*").Length);
        Assert.Empty(await ((IRecordStore)shared.Store).ListRecordsAsync(new("hook-events"), default).ToListAsync());
    }

    private static string[] FilesIn(Cli cli, string folder) => Directory.GetFiles(cli.Folder[folder]);

    private static void Configure(Cli cli)
    {
        // A killed runtime leaves its diagnostic sockets behind.
        cli.Environment["DOTNET_EnableDiagnostics"] = "0";
        foreach (var folder in new[] { "tls", "served", "hooked" })
        {
            Directory.CreateDirectory(cli.Folder[folder]);
        }

        cli.SetDefault("hooks", new[] { Script("hook", "touch hooked/$CERTWRIGHT_SERIAL") });
        var target = new
        {
            module = "certwright-target-files",
            fullchain = "tls/{subject}.crt",
            key = "tls/{subject}.key",
            reload = Script("reload", "cp tls/* served"),
        };
        cli.SetDefault("targets", new[] { target });

        static object Script(string name, string work) =>
            new { command = "sh", args = new[] { "-c", KillOnce + work, name } };
    }

    // On a thread of its own, since a pool's delays would let the moment pass.
    private static Task KillWhenAsync(ServerProcess renew, Func<bool> isTime, int delay) =>
        Task.Factory.StartNew(
            () =>
            {
                for (var deadline = Environment.TickCount64 + 300_000; !renew.HasExited && !isTime(); Thread.Sleep(5))
                {
                    Assert.True(Environment.TickCount64 < deadline, "The run is stuck.");
                }

                Thread.Sleep(delay);
                renew.Kill();
            },
            TaskCreationOptions.LongRunning
        );
}
