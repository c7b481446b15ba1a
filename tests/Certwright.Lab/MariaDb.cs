namespace Certwright.Lab;

/// <summary>A MariaDB server of its own. Share it between tests, and give each a database.</summary>
public sealed class MariaDb : IAsyncDisposable
{
    private readonly TempFolder _folder = new();
    private ServerProcess _process;
    private int _databases;

    private MariaDb() { }

    public int Port { get; } = Ports.Next();

    /// <summary>It checks no password and never waits for the disk, so it needs no system tables.</summary>
    public static async Task<MariaDb> StartAsync()
    {
        var server = new MariaDb();
        var data = Directory.CreateDirectory(server._folder["data"]).FullName;
        server._process = await ServerProcess.StartAsync(
            "mariadbd",
            [
                "--no-defaults",
                $"--user={Environment.UserName}",
                $"--datadir={data}",
                $"--socket={server._folder["socket"]}",
                $"--port={server.Port}",
                "--bind-address=127.0.0.1",
                "--skip-grant-tables",
                "--skip-name-resolve",
                // MySQL's own .NET driver cannot connect without this.
                "--old-mode=UTF8_IS_UTF8MB3,NO_NULL_COLLATION_IDS",
                "--max-connections=400",
                "--innodb-buffer-pool-size=32M",
                "--innodb-log-file-size=16M",
                "--innodb-flush-log-at-trx-commit=0",
            ]
        );
        await server._process.WaitForLogAsync("ready for connections");
        return server;
    }

    /// <summary>Makes an empty database that ignores case and sorts by language, and returns its connection string.</summary>
    public async Task<string> CreateDatabaseAsync()
    {
        var name = $"test{Interlocked.Increment(ref _databases)}";
        var create = $"CREATE DATABASE {name} CHARACTER SET utf8mb4 COLLATE utf8mb4_unicode_ci";
        var result = await Shell.RunAsync("mariadb", ["--no-defaults", $"--socket={_folder["socket"]}", "-e", create]);
        result.EnsureSuccess();
        return $"Server=127.0.0.1;Port={Port};User=root;Database={name};SslMode=Disabled";
    }

    public async ValueTask DisposeAsync()
    {
        await _process.DisposeAsync();
        _folder.Dispose();
    }
}
