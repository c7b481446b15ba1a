using System.Globalization;
using System.Security.Cryptography.X509Certificates;

namespace Certwright.EndToEnd.Tests.Cluster;

/// <summary>
/// Kills a program that issues and delivers: twice at moments that CERTWRIGHT_SEED sets, once in a reload and once in a
/// hook. The Entity Framework tests compile it too.
/// </summary>
/// <param name="folder">The program's working folder.</param>
internal sealed class DeliveryKills(TempFolder folder)
{
    public const int Sites = 6;

    private const int Killed = 128 + 9;

    // Each script ends the program the first time that it runs, before it has done its work.
    private const string KillOnce = "if mkdir \"killed-in-$0\" 2>/dev/null; then kill -9 $PPID; exit 1; fi; ";

    private static readonly string[] Subfolders = ["tls", "served", "hooked"];

    public static object[] Hooks => [Script("hook", "touch hooked/$CERTWRIGHT_SERIAL")];

    public static object[] TargetsOf(string module) =>
        [
            new
            {
                module,
                fullchain = "tls/{subject}.crt",
                key = "tls/{subject}.key",
                reload = Script("reload", "cp tls/* served"),
            },
        ];

    /// <summary>Starts the program again and again, until it ends by itself.</summary>
    public async Task RunAsync(Pebble pebble, Func<Task<ServerProcess>> start)
    {
        var seed = Environment.GetEnvironmentVariable("CERTWRIGHT_SEED") ?? "1";
        var random = new Random(int.Parse(seed, CultureInfo.InvariantCulture));
        Array.ForEach(Subfolders, name => Directory.CreateDirectory(folder[name]));

        int Progress() => pebble.IssuedCount + FilesIn("tls").Length + FilesIn("hooked").Length;
        for (var (run, status) = (0, Killed); status == Killed; run++)
        {
            Assert.True(run < 10, "The work never ends.");
            var killAt = Progress() + random.Next(1, Sites);
            await using var renew = await start();
            if (run is 0 or 2)
            {
                await KillWhenAsync(renew, () => Progress() >= killAt, random.Next(0, 20));
            }

            status = await renew.WaitForExitAsync();
            Assert.True(status is 0 or Killed, renew.Log);
        }
    }

    public async Task AssertAllDeliveredAsync(IStore store, string directoryUrl, IEnumerable<string> names)
    {
        List<string> serials = [];
        foreach (var name in names)
        {
            var stored = await store.GetCertificateAsync(new(directoryUrl, DomainName.Parse(name)), default);
            using var wanted = X509Certificate2.CreateFromPem(stored.Chain, stored.PrivateKey);
            using var served = X509Certificate2.CreateFromPemFile(
                folder[$"served/{name}.crt"],
                folder[$"served/{name}.key"]
            );
            Assert.Equal(wanted.SerialNumber, served.SerialNumber);
            serials.Add(wanted.SerialNumber);
        }

        Assert.Equal(serials.Order(), FilesIn("hooked").Select(Path.GetFileName).Order());
        Assert.Equal(2 * Sites, FilesIn("tls").Length);
        Assert.Equal(2, Directory.GetDirectories(folder.Path, "killed-in-*").Length);
        Assert.Empty(await ((IRecordStore)store).ListRecordsAsync(new("hook-events"), default).ToListAsync());
    }

    private static object Script(string name, string work) =>
        new { command = "sh", args = new[] { "-c", KillOnce + work, name } };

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

    private string[] FilesIn(string name) => Directory.GetFiles(folder[name]);
}
