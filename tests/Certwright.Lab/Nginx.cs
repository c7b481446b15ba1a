namespace Certwright.Lab;

/// <summary>
/// An nginx with one server block. It runs as one process of the test's user, so it can read the test's folders.
/// </summary>
public sealed class Nginx : IAsyncDisposable
{
    private readonly TempFolder _folder = new();
    private ServerProcess _process;

    private Nginx() { }

    public int Port { get; private init; }

    public int Id => _process.Id;

    public string Log => _process.Log;

    /// <summary>
    /// Serves <paramref name="directives"/>, the inside of a server block without its <c>listen</c>, such as
    /// <c>root /tmp/x;</c>.
    /// </summary>
    public static async Task<Nginx> StartAsync(string directives, int? port = null, bool ssl = false)
    {
        var nginx = new Nginx { Port = port ?? Ports.Next() };
        var config = nginx._folder.Write(
            "nginx.conf",
            $$"""
            daemon off;
            master_process off;
            pid nginx.pid;
            error_log stderr;
            events { worker_connections 1024; }
            http {
              access_log off;
              client_body_temp_path temp; proxy_temp_path temp; fastcgi_temp_path temp; uwsgi_temp_path temp; scgi_temp_path temp;
              server {
                listen 127.0.0.1:{{nginx.Port}} {{(ssl ? "ssl" : "")}};
                {{directives}}
              }
            }
            """
        );
        nginx._process = await ServerProcess.StartAsync(
            "nginx",
            ["-e", "stderr", "-p", nginx._folder.Path, "-c", config],
            port: nginx.Port
        );
        return nginx;
    }

    public async ValueTask DisposeAsync()
    {
        await _process.DisposeAsync();
        _folder.Dispose();
    }
}
