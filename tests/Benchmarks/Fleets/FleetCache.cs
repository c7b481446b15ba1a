using System.Net;
using System.Net.Sockets;

namespace Certwright.Benchmarks.Fleets;

/// <summary>Fleets in which every site has its certificate. Those in files are kept under artifacts/ until their first site is nearly due.</summary>
internal sealed class FleetCache : IAsyncDisposable
{
    private static readonly string Cache = Repo.PathOf("artifacts/benchmarks/fleets");

    private readonly Dictionary<(Backend, int, Tool), Workspace> _opened = [];
    private readonly TempFolder _scratch = new();
    private readonly TcpListener _ca;
    private Postgres _postgres;

    public FleetCache()
    {
        var portFile = Path.Combine(Cache, "port");
        if (File.GetLastWriteTimeUtc(portFile) < DateTime.UtcNow - Seeder.FirstDue + TimeSpan.FromHours(2))
        {
            Directory.CreateDirectory(Cache).Delete(recursive: true);
            Directory.CreateDirectory(Cache);
            File.WriteAllText(portFile, $"{Ports.Next()}");
        }

        // These fleets have nothing to ask a CA, and this stands in its place to prove it.
        _ca = new(IPAddress.Loopback, int.Parse(File.ReadAllText(portFile), null));
        _ca.Start();
    }

    /// <summary>A workspace without sites.</summary>
    public Task<Workspace> EmptyAsync(Backend backend) =>
        CreateAsync(_scratch[$"{Guid.NewGuid():N}"], backend, Tool.Current);

    /// <summary>Each tool has a fleet of its own, as it would have left it.</summary>
    public async Task<Workspace> GetAsync(Backend backend, int sites, Tool tool = null)
    {
        tool ??= Tool.Current;
        if (!_opened.TryGetValue((backend, sites, tool), out var workspace))
        {
            var name = $"{backend}-{sites}-{Path.GetFileName(tool.Folder)}";
            workspace = _opened[(backend, sites, tool)] =
                backend == Backend.Postgres
                    ? await MakeAsync(_scratch[name])
                    : new(await CachedAsync(name, MakeAsync)) { Tool = tool };
        }

        return workspace;

        async Task<Workspace> MakeAsync(string folder)
        {
            var made = await CreateAsync(folder, backend, tool);
            await Seeder.FillAsync(made, sites);
            return made;
        }
    }

    /// <summary>Another node of a fleet on PostgreSQL.</summary>
    public Workspace NodeOf(Workspace fleet) =>
        Configure(new(_scratch[$"{Guid.NewGuid():N}"], fleet.Database), Backend.Postgres);

    /// <summary>A folder with a PEM file of chain and key for each name, for the peers.</summary>
    public static Task<string> PemFolderAsync(int sites) => CachedAsync($"Pem-{sites}", folder =>
        {
            using var leaves = new Leaves();
            for (var index = 0; index < sites; index++)
            {
                var (key, chain) = leaves.Make(index);
                File.WriteAllText(Path.Combine(folder, Leaves.Name(index) + ".pem"), chain + key);
            }

            return Task.CompletedTask;
        });

    public string DirectoryUrl => $"https://{_ca.LocalEndpoint}/dir";

    public async ValueTask DisposeAsync()
    {
        var called = _ca.Pending();
        _ca.Dispose();
        await (_postgres?.DisposeAsync() ?? default);
        _scratch.Dispose();
        Timing.Require(called ? 1 : 0, 0, "calls to the CA of a fleet with nothing due");
    }

    private static async Task<string> CachedAsync(string name, Func<string, Task> fill)
    {
        var folder = Path.Combine(Cache, name);
        if (!File.Exists(folder + ".done"))
        {
            Report.Note($"(making {Path.GetRelativePath(Repo.Root, folder)})");
            Directory.CreateDirectory(folder).Delete(recursive: true);
            await fill(Directory.CreateDirectory(folder).FullName);
            await File.WriteAllTextAsync(folder + ".done", "");
        }

        return folder;
    }

    private async Task<Workspace> CreateAsync(string folder, Backend backend, Tool tool)
    {
        var database =
            backend == Backend.Postgres
                ? await (_postgres ??= await Postgres.StartAsync(durable: true)).CreateDatabaseAsync()
                : null;
        return Configure(new(folder, database) { Tool = tool }, backend);
    }

    private Workspace Configure(Workspace workspace, Backend backend) =>
        workspace.Configure(backend, DirectoryUrl, new() { ["dnsResolvers"] = new[] { $"{_ca.LocalEndpoint}" } });
}
