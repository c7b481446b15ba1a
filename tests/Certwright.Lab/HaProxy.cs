namespace Certwright.Lab;

/// <summary>An HAProxy in TCP mode.</summary>
public sealed class HaProxy : IAsyncDisposable
{
    private readonly TempFolder _folder = new();
    private ServerProcess _process;

    private HaProxy() { }

    /// <summary>Runs <paramref name="sections"/>, such as <c>listen</c>, and waits until it listens on <paramref name="port"/>.</summary>
    public static async Task<HaProxy> StartAsync(string sections, int port)
    {
        var haProxy = new HaProxy();
        var config = haProxy._folder.Write(
            "haproxy.cfg",
            $"""
            global
              nbthread 1
              maxconn 200
            defaults
              mode tcp
              timeout connect 2m
              timeout client 2m
              timeout server 2m
            {sections}

            """
        );
        haProxy._process = await ServerProcess.StartAsync("haproxy", ["-db", "-f", config], port: port);
        return haProxy;
    }

    public async ValueTask DisposeAsync()
    {
        await _process.DisposeAsync();
        _folder.Dispose();
    }
}
