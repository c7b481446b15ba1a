using System.Net;
using System.Net.Sockets;

namespace Certwright.Lab;

/// <summary>Hands each TCP connection to the next node in turn, passing over those that do not listen.</summary>
public sealed class Balancer : IDisposable
{
    private readonly TcpListener _listener;
    private readonly int[] _ports;
    private readonly int[] _served;
    private Lazy<Task> _gate;
    private int _turn;

    public Balancer(int port, IEnumerable<int> nodePorts)
    {
        _ports = [.. nodePorts];
        _served = new int[_ports.Length];
        _listener = new(IPAddress.Loopback, port);
        _listener.Start();
        _ = AcceptAsync();
    }

    /// <summary>How many connections each node was given.</summary>
    public int[] Served => [.. _served];

    /// <summary>Runs <paramref name="work"/> when the next connection comes, and holds all connections until it is done.</summary>
    public async Task AtNextConnectionAsync(Func<Task> work)
    {
        var gate = _gate = new(work);
        await Eventually.TrueAsync(() => gate.IsValueCreated, "a connection reached the balancer");
        await gate.Value;
    }

    public void Dispose() => _listener.Dispose();

    private async Task AcceptAsync()
    {
        while (true)
        {
            _ = RelayAsync(await _listener.AcceptTcpClientAsync().ConfigureAwait(false), _turn++);
        }
    }

    private async Task RelayAsync(TcpClient accepted, int turn)
    {
        using var client = accepted;
        await (_gate?.Value ?? Task.CompletedTask).ConfigureAwait(false);
        foreach (var index in Enumerable.Range(turn, _ports.Length).Select(i => i % _ports.Length))
        {
            using var node = new TcpClient(AddressFamily.InterNetwork) { NoDelay = client.NoDelay = true };
            try
            {
                await node.ConnectAsync(IPAddress.Loopback, _ports[index]).ConfigureAwait(false);
            }
            catch (SocketException)
            {
                continue;
            }

            Interlocked.Increment(ref _served[index]);
            await Task.WhenAny(
                    client.GetStream().CopyToAsync(node.GetStream()),
                    node.GetStream().CopyToAsync(client.GetStream())
                )
                .ConfigureAwait(false);
            return;
        }
    }
}
