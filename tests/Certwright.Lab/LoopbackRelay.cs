using System.Net;
using System.Net.Sockets;

namespace Certwright.Lab;

/// <summary>
/// Passes TCP and UDP on to a server. BIND only listens on an interface's own addresses, which 127.0.0.2 is not.
/// </summary>
internal sealed class LoopbackRelay : IDisposable
{
    private readonly CancellationTokenSource _stop = new();
    private readonly IPEndPoint _target;
    private readonly TcpListener _tcp;
    private readonly UdpClient _udp;

    public LoopbackRelay(IPEndPoint listen, IPEndPoint target)
    {
        _target = target;
        _udp = new UdpClient(listen);
        _tcp = new TcpListener(listen);
        _tcp.Start();
        _ = ServeAsync(_udp.ReceiveAsync, RelayAsync);
        _ = ServeAsync(_tcp.AcceptTcpClientAsync, RelayAsync);
    }

    public void Dispose()
    {
        _stop.Cancel();
        _tcp.Dispose();
        _udp.Dispose();
    }

    private async Task ServeAsync<T>(Func<CancellationToken, ValueTask<T>> next, Func<T, Task> relay)
    {
        while (!_stop.IsCancellationRequested)
        {
            _ = relay(await next(_stop.Token));
        }
    }

    private async Task RelayAsync(UdpReceiveResult query)
    {
        using var upstream = new UdpClient(new IPEndPoint(IPAddress.Loopback, 0));
        await upstream.SendAsync(query.Buffer, _target, _stop.Token);
        var answer = await upstream.ReceiveAsync(_stop.Token);
        await _udp.SendAsync(answer.Buffer, query.RemoteEndPoint, _stop.Token);
    }

    private async Task RelayAsync(TcpClient accepted)
    {
        using var client = accepted;
        using var upstream = new TcpClient(AddressFamily.InterNetwork);
        await upstream.ConnectAsync(_target, _stop.Token);
        await Task.WhenAny(
            client.GetStream().CopyToAsync(upstream.GetStream(), _stop.Token),
            upstream.GetStream().CopyToAsync(client.GetStream(), _stop.Token)
        );
    }
}
