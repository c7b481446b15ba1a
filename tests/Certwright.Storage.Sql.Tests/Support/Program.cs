namespace Certwright.Storage.Sql.Tests;

/// <summary>This assembly as a second process on a SQLite file, to be killed or confined.</summary>
internal static class Program
{
    public static string[] Command(string verb, string path) =>
        ["dotnet", typeof(Program).Assembly.Location, verb, path];

    public static async Task Main(string[] args)
    {
        var (verb, path) = (args[0], args[1]);
        var store = SqliteBackend.Plugins.Create<IStore>("greenlock-store-sqlite", new { path });
        if (verb == "hold")
        {
            var claimed = await SqliteBackend
                .Plugins.Create<IManager>("greenlock-manager-sqlite", new { path })
                .Claim(10);
            Console.WriteLine($"holding {await store.Acquire(new Lease("order", "child", Hour))} {claimed.Count}");
            await Task.Delay(TimeSpan.FromMinutes(5));
            return;
        }

        foreach (
            var write in new[]
            {
                Certificate("example.com", new string('x', 1 << 20)),
                Certificate("small.example.com"),
            }
        )
        {
            try
            {
                await store.SetCertificateAsync(write, default);
            }
            catch (CertwrightException e)
            {
                Console.WriteLine($"{e.Message}\n{e.Remedy}");
            }
        }
    }
}
