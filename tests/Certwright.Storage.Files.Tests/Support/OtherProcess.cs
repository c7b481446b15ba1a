namespace Certwright.Storage.Files.Tests;

/// <summary>This assembly as a second process on the same store.</summary>
internal static class OtherProcess
{
    public static string[] Command(params string[] args) =>
        [Shell.Find("dotnet"), typeof(OtherProcess).Assembly.Location, .. args];

    public static async Task<ServerProcess> StartAsync(params string[] args)
    {
        var command = Command(args);
        var process = await ServerProcess.StartAsync(command[0], command[1..]);
        await process.WaitForLogAsync("ready");
        return process;
    }

    public static async Task Main(string[] args)
    {
        var store = Plugins.Store(args[1]);
        switch (args[0])
        {
            case "hold":
                var lease = new Lease("shop", "other", TimeSpan.FromHours(1));
                Console.WriteLine(await store.Acquire(lease) ? "ready" : "refused");
                await Eventually.TrueAsync(() => File.Exists(Path.Combine(args[1], "go")));
                await ReportAsync(() => store.Set(StoreTest.Issue(), lease));
                break;
            case "write":
                await ReportAsync(() => store.Set(StoreTest.Issue()));
                await ReportAsync(() => Plugins.Manager(args[1]).Add("new.example.com"));
                Console.WriteLine($"read: {await store.Get(StoreTest.Shop) is not null}");
                break;
            default:
                StoredCertificate[] certificates = [StoreTest.Issue(), StoreTest.Issue(), StoreTest.Issue()];
                for (var i = 0; i < 100_000; i++)
                {
                    await store.Set(certificates[i % certificates.Length]);
                    Console.WriteLine(i == 3 ? "ready" : "");
                }

                break;
        }

        GC.KeepAlive(store);
    }

    private static async Task ReportAsync(Func<Task> write)
    {
        try
        {
            await write();
            Console.WriteLine("written");
        }
        catch (CertwrightException e)
        {
            Console.WriteLine($"{e.GetType().Name}: {e.Message} {e.Remedy}");
        }
    }
}
