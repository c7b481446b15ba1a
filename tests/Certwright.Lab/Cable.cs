using System.Net;
using System.Net.Sockets;

namespace Certwright.Lab;

/// <summary>A relay to a server on loopback, which can fall as silent as a machine that has lost its power.</summary>
public sealed class Cable : IDisposable
{
    private readonly CancellationTokenSource _pulled = new();
    private readonly List<TcpClient> _sockets = [];
    private readonly TcpListener _listener;
    private readonly int _serverPort;

    public Cable(int serverPort)
    {
        _serverPort = serverPort;
        _listener = new(IPAddress.Loopback, Port);
        _listener.Start(backlog: 16);
        _ = AcceptAsync();
    }

    public int Port { get; } = Ports.Next();

    /// <summary>Nothing is passed on, accepted or closed from now on. Once the backlog is full, SYNs are dropped.</summary>
    public void Pull() => _pulled.Cancel();

    public void Dispose()
    {
        _pulled.Cancel();
        _listener.Dispose();
        lock (_sockets)
        {
            _sockets.ForEach(socket => socket.Dispose());
        }
    }

    private async Task AcceptAsync()
    {
        while (!_pulled.IsCancellationRequested)
        {
            _ = RelayAsync(await _listener.AcceptTcpClientAsync(_pulled.Token));
        }
    }

    private async Task RelayAsync(TcpClient client)
    {
        var server = new TcpClient(AddressFamily.InterNetwork) { NoDelay = true };
        client.NoDelay = true;
        lock (_sockets)
        {
            _sockets.AddRange([client, server]);
        }

        await server.ConnectAsync(IPAddress.Loopback, _serverPort, _pulled.Token);
        await Task.WhenAny(
            client.GetStream().CopyToAsync(server.GetStream(), _pulled.Token),
            server.GetStream().CopyToAsync(client.GetStream(), _pulled.Token)
        );
        if (!_pulled.IsCancellationRequested)
        {
            client.Dispose();
            server.Dispose();
        }
    }
}
