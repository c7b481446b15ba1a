namespace Certwright.Lab;

/// <summary>PgBouncer in front of a lab's PostgreSQL, handing out a server connection for each transaction.</summary>
public sealed class PgBouncer : IAsyncDisposable
{
    private readonly TempFolder _folder = new();
    private ServerProcess _process;

    public int Port { get; } = Ports.Next();

    public static async Task<PgBouncer> StartAsync(Postgres postgres)
    {
        var bouncer = new PgBouncer();
        var config = bouncer._folder.Write(
            "pgbouncer.ini",
            $"""
            [databases]
            * = host=127.0.0.1 port={postgres.Port} user=postgres
            [pgbouncer]
            listen_addr = 127.0.0.1
            listen_port = {bouncer.Port}
            unix_socket_dir =
            auth_type = any
            pool_mode = transaction
            default_pool_size = 4
            log_connections = 0
            log_disconnections = 0

            """
        );
        if (Environment.IsPrivilegedProcess)
        {
            (await Shell.RunAsync("chown", ["-R", "postgres:", bouncer._folder.Path])).EnsureSuccess();
        }

        var command = Postgres.AsOwner(Shell.Find("pgbouncer"), config);
        bouncer._process = await ServerProcess.StartAsync(command[0], command[1..], port: bouncer.Port);
        return bouncer;
    }

    public async ValueTask DisposeAsync()
    {
        await _process.DisposeAsync();
        _folder.Dispose();
    }
}
