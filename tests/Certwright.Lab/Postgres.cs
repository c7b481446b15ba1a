namespace Certwright.Lab;

/// <summary>A PostgreSQL cluster of its own. Share it between tests, and give each a database.</summary>
public sealed class Postgres : IAsyncDisposable
{
    private readonly TempFolder _folder = new();
    private readonly bool _durable;
    private ServerProcess _process;
    private int _databases;

    private Postgres(bool durable) => _durable = durable;

    public int Port { get; } = Ports.Next();

    /// <summary>Unless it is <paramref name="durable"/>, it never waits for the disk.</summary>
    public static async Task<Postgres> StartAsync(bool durable = false)
    {
        var postgres = new Postgres(durable);
        await HandOverAsync(postgres._folder);
        await PostgresTemplate.CopyToAsync(postgres._folder["data"]);
        await postgres.StartAgainAsync();
        return postgres;
    }

    /// <summary>Starts a standby that streams from this server.</summary>
    public async Task<Postgres> StartReplicaAsync()
    {
        var replica = new Postgres(_durable);
        await HandOverAsync(replica._folder);
        string[] source = ["-h", "127.0.0.1", "-p", $"{Port}", "-U", "postgres"];
        var command = AsOwner("pg_basebackup", [.. source, "-D", replica._folder["data"], "-R", "-N", "-c", "fast"]);
        (await Shell.RunAsync(command[0], command[1..], cwd: replica._folder.Path)).EnsureSuccess();
        await replica.StartAgainAsync();
        return replica;
    }

    /// <summary>Makes a standby the primary.</summary>
    public async Task PromoteAsync()
    {
        var command = AsOwner("pg_ctl", "promote", "-D", _folder["data"]);
        (await Shell.RunAsync(command[0], command[1..], cwd: _folder.Path)).EnsureSuccess();
    }

    /// <summary>Makes an empty database, and returns its Npgsql connection string.</summary>
    public async Task<string> CreateDatabaseAsync()
    {
        var name = $"test{Interlocked.Increment(ref _databases)}";
        (
            await Shell.RunAsync(Tool("createdb"), ["-h", "127.0.0.1", "-p", $"{Port}", "-U", "postgres", name])
        ).EnsureSuccess();
        return $"Host=127.0.0.1;Port={Port};Username=postgres;Database={name}";
    }

    /// <summary>Drops every connection and stops. The data stays.</summary>
    public async Task StopAsync()
    {
        if (_process is not null)
        {
            await _process.SignalAsync("INT");
            await _process.WaitForExitAsync();
            await _process.DisposeAsync();
            _process = null;
        }
    }

    /// <summary>Starts after <see cref="StopAsync"/>, on the same port.</summary>
    public async Task StartAgainAsync()
    {
        var command = AsOwner(
            "postgres",
            "-D",
            _folder["data"],
            "-h",
            "127.0.0.1",
            "-p",
            $"{Port}",
            "-k",
            "",
            "-c",
            $"fsync={_durable}",
            "-c",
            "max_connections=300",
            "-c",
            "shared_buffers=32MB"
        );
        _process ??= await ServerProcess.StartAsync(command[0], command[1..], cwd: _folder.Path);
        await _process.WaitForLogAsync("ready to accept");
    }

    public async Task RestartAsync()
    {
        await StopAsync();
        await StartAgainAsync();
    }

    public async ValueTask DisposeAsync()
    {
        await StopAsync();
        _folder.Dispose();
    }

    /// <summary>Gives a folder to the user that <see cref="AsOwner"/> runs as.</summary>
    internal static async Task HandOverAsync(TempFolder folder)
    {
        if (Environment.IsPrivilegedProcess)
        {
            (await Shell.RunAsync("chown", ["postgres:", folder.Path])).EnsureSuccess();
        }
    }

    // PostgreSQL refuses to run as root.
    internal static string[] AsOwner(string tool, params string[] args) =>
        Environment.IsPrivilegedProcess
            ? ["setpriv", "--reuid=postgres", "--regid=postgres", "--init-groups", Tool(tool), .. args]
            : [Tool(tool), .. args];

    // PATH may hold wrappers, or links to only some of the tools, so take them all from where initdb really is.
    private static string Tool(string name)
    {
        var initdb = Shell.Find("initdb");
        return Path.Combine(
            Path.GetDirectoryName(File.ResolveLinkTarget(initdb, returnFinalTarget: true)?.FullName ?? initdb),
            name
        );
    }
}
