using System.Text.Json;
using Certwright.EndToEnd.Tests.Cluster;

namespace Certwright.EntityFramework.Tests;

public sealed class DeliveryKillTests
{
    // A killed runtime leaves its diagnostic sockets behind.
    private static readonly Dictionary<string, string> Quiet = new() { ["DOTNET_EnableDiagnostics"] = "0" };

    /// <summary>The app that is killed. It renews only what is due, and so must find what it still owes.</summary>
    internal static async Task Main(string[] args)
    {
        var services = new ServiceCollection();
        services.AddDbContext<ShopContext>(options => options.UseSqlite(args[0])).AddCertwrightDbContext<ShopContext>();
        services.AddLogging().AddCertwright(options => options.UseManager("certwright-manager-ef"));
        await using var app = services.BuildServiceProvider();
        var due = new SiteQuery { DueBy = DateTimeOffset.UtcNow };
        var results = await app.GetRequiredService<CertwrightEngine>().RenewAsync(new() { Query = due });
        Console.WriteLine(string.Join('\n', results));
    }

    [Fact]
    public async Task After_kills_every_target_has_the_stored_serial_and_every_hook_has_run()
    {
        using var folder = new TempFolder();
        await using var pebble = await Pebble.StartAsync();
        var database = $"Data Source={folder["shop.db"]}";
        await using var app = await App.WithTablesAsync(options => options.UseSqlite(database));
        var names = Enumerable.Range(0, DeliveryKills.Sites).Select(i => $"s{i}.example.com").ToList();
        await app.Manager()
            .SetManyAsync(new(names.ConvertAll(name => new SiteChange(DomainName.Parse(name)))), default);
        folder.Write("greenlock.d/config.json", ConfigFor(pebble));
        var kills = new DeliveryKills(folder);

        string[] command = [typeof(DeliveryKillTests).Assembly.Location, database];
        await kills.RunAsync(pebble, () => ServerProcess.StartAsync("dotnet", command, Quiet, folder.Path));

        await kills.AssertAllDeliveredAsync(app.Store(), pebble.DirectoryUrl, names);
    }

    private static string ConfigFor(Pebble pebble)
    {
        var defaults = new
        {
            store = new { module = "certwright-store-ef" },
            directoryUrl = pebble.DirectoryUrl,
            caBundle = pebble.CaBundlePath,
            dnsResolvers = pebble.DnsServer,
            subscriberEmail = "ops@example.com",
            agreeToTerms = true,
            selfCheck = "off",
            concurrency = 2,
            leaseDuration = "2s",
            hooks = DeliveryKills.Hooks,
            targets = DeliveryKills.TargetsOf(Repo.AssemblyOf("plugins/targets/Certwright.Target.Files")),
        };
        var listen = new { http = $"127.0.0.1:{pebble.HttpPort}", https = $"127.0.0.1:{pebble.TlsPort}" };
        return JsonSerializer.Serialize(new { defaults, listen });
    }
}
