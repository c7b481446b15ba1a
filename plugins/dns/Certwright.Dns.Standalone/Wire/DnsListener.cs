using System.Buffers.Binary;
using System.Net;
using System.Net.Sockets;
using Certwright.Listening;
using Microsoft.Extensions.Logging;

namespace Certwright.Dns.Standalone.Wire;

/// <summary>Takes queries on UDP and TCP, and bounds how many are being answered.</summary>
internal sealed class DnsListener : IAsyncDisposable
{
    private const int MaxDatagrams = 256;
    private const int MaxQuery = 1232;

    private static readonly TimeSpan DatagramDeadline = TimeSpan.FromSeconds(5);

    private readonly Func<DnsQuery, CancellationToken, Task<DnsReply>> _answer;
    private readonly Socket _udp;
    private readonly TcpServer _tcp;
    private readonly Task _receiving;
    private volatile bool _closed;
    private int _datagrams;

    /// <exception cref="SocketException">The port cannot be had.</exception>
    public DnsListener(IPEndPoint endpoint, Func<DnsQuery, CancellationToken, Task<DnsReply>> answer, ILogger logger)
    {
        _answer = answer;
        _udp = Sockets.Open(endpoint, SocketType.Dgram);
        try
        {
            _tcp = new TcpServer(endpoint, ServeStreamAsync, logger);
        }
        catch
        {
            _udp.Dispose();
            throw;
        }

        using (ExecutionContext.SuppressFlow())
        {
            _receiving = Task.Run(ReceiveAsync);
        }
    }

    /// <summary>
    /// Reads one message from a stream, where its length comes first (RFC 1035, section 4.2.2). Gives null for one over
    /// the limit.
    /// </summary>
    public static async Task<byte[]?> ReadMessageAsync(Stream stream, int limit, CancellationToken cancellationToken)
    {
        var prefix = new byte[2];
        await stream.ReadExactlyAsync(prefix, cancellationToken).ConfigureAwait(false);
        var length = BinaryPrimitives.ReadUInt16BigEndian(prefix);
        var message = length <= limit ? new byte[length] : null;
        await stream.ReadExactlyAsync(message, cancellationToken).ConfigureAwait(false);
        return message;
    }

    public static ValueTask WriteMessageAsync(Stream stream, byte[] message, CancellationToken cancellationToken) =>
        stream.WriteAsync((byte[])[.. DnsReply.Short(message.Length), .. message], cancellationToken);

    public async ValueTask DisposeAsync()
    {
        // The reverse of the order of opening, so that whoever gets the UDP port finds the TCP one free.
        _closed = true;
        var closing = _tcp.DisposeAsync().AsTask();
        _udp.Dispose();
        await Task.WhenAll(closing, _receiving).ConfigureAwait(false);
    }

    private async Task ServeStreamAsync(Socket socket, CancellationToken cancellationToken)
    {
        using var stream = new NetworkStream(socket);
        while (await ReadQueryAsync(stream, cancellationToken).ConfigureAwait(false) is { } query)
        {
            var reply = await _answer(query, cancellationToken).ConfigureAwait(false);
            await WriteMessageAsync(stream, reply.Encode(query, datagram: false), cancellationToken)
                .ConfigureAwait(false);
        }
    }

    private async Task ReceiveAsync()
    {
        var buffer = new byte[MaxQuery];
        var anyone = new IPEndPoint(
            _udp.AddressFamily == AddressFamily.InterNetwork ? IPAddress.Any : IPAddress.IPv6Any,
            0
        );
        while (!_closed)
        {
            try
            {
                var received = await _udp.ReceiveFromAsync(buffer, anyone).ConfigureAwait(false);

                // Over the limit a query is dropped, and a resolver asks again.
                var hasRoom = Volatile.Read(ref _datagrams) < MaxDatagrams;
                if (hasRoom && DnsQuery.Parse(buffer.AsSpan(0, received.ReceivedBytes)) is { } query)
                {
                    Interlocked.Increment(ref _datagrams);
                    _ = Task.Run(() => ServeDatagramAsync(query, received.RemoteEndPoint));
                }
            }
            catch (Exception e) when (e is SocketException or ObjectDisposedException)
            {
                // Closed; or Windows is reporting an oversized datagram, or that an earlier reply was turned away.
            }
        }
    }

    private async Task ServeDatagramAsync(DnsQuery query, EndPoint client)
    {
        try
        {
            using var deadline = new CancellationTokenSource(DatagramDeadline);
            var reply = await _answer(query, deadline.Token).ConfigureAwait(false);
            await _udp.SendToAsync(reply.Encode(query, datagram: true), client, deadline.Token).ConfigureAwait(false);
        }
        catch (Exception e) when (e is SocketException or ObjectDisposedException or OperationCanceledException)
        {
            // As a lost datagram: the resolver asks again.
        }
        finally
        {
            Interlocked.Decrement(ref _datagrams);
        }
    }

    private static async Task<DnsQuery?> ReadQueryAsync(NetworkStream stream, CancellationToken cancellationToken) =>
        DnsQuery.Parse(await ReadMessageAsync(stream, MaxQuery, cancellationToken).ConfigureAwait(false));
}
