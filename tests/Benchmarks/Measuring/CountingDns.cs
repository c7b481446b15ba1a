using System.Net;
using System.Net.Sockets;

namespace Certwright.Benchmarks.Measuring;

/// <summary>Passes UDP queries on to a name server, and counts them.</summary>
internal sealed class CountingDns : IDisposable
{
    private readonly UdpClient _socket = new(new IPEndPoint(IPAddress.Loopback, 0));
    private readonly IPEndPoint _upstream;
    private int _queries;

    public CountingDns(string upstream)
    {
        _upstream = IPEndPoint.Parse(upstream);
        _socket.Client.ReceiveBufferSize = 1 << 20;
        _ = ListenAsync();
    }

    public string Server => _socket.Client.LocalEndPoint.ToString();

    public int Queries => Volatile.Read(ref _queries);

    public void Dispose() => _socket.Dispose();

    private async Task ListenAsync()
    {
        while (true)
        {
            _ = RelayAsync(await _socket.ReceiveAsync());
        }
    }

    private async Task RelayAsync(UdpReceiveResult query)
    {
        Interlocked.Increment(ref _queries);
        using var patience = new CancellationTokenSource(TimeSpan.FromSeconds(3));
        using var client = new UdpClient(AddressFamily.InterNetwork);
        await client.SendAsync(query.Buffer, _upstream, patience.Token);
        var answer = await client.ReceiveAsync(patience.Token);
        await _socket.SendAsync(answer.Buffer, query.RemoteEndPoint, patience.Token);
    }
}
