using System.Net;
using System.Net.Sockets;

namespace Certwright.Acme.Tests;

/// <summary>A loopback server that reads an HTTP request's head, and hands its target and the connection to the test.</summary>
internal sealed class LineServer : IDisposable
{
    private readonly TcpListener _listener;

    public LineServer(int port, Func<string, NetworkStream, Task> serve)
    {
        _listener = new(IPAddress.Loopback, port);
        _listener.Start();
        Url = new($"http://127.0.0.1:{port}/");
        _ = Task.Run(async () =>
        {
            while (true)
            {
                _ = HandleAsync(await _listener.AcceptTcpClientAsync(), serve);
            }
        });
    }

    public Uri Url { get; }

    public void Dispose() => _listener.Dispose();

    private static async Task HandleAsync(TcpClient accepted, Func<string, NetworkStream, Task> serve)
    {
        using var client = accepted;
        using var reader = new StreamReader(client.GetStream());
        var target = (await reader.ReadLineAsync()).Split(' ')[1];
        while (await reader.ReadLineAsync() is { Length: > 0 }) { }

        await serve(target, client.GetStream());
    }
}
