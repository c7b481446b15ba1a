using System.Buffers;
using System.Net;
using System.Net.Sockets;
using Certwright.Listening;
using Certwright.Shared;
using Microsoft.Extensions.Logging;

namespace Certwright.Http.Standalone;

/// <summary>
/// A responder on <c>listen.http</c> or <c>listen.https</c>. As with <c>serve</c>, a peer in
/// <c>listen.proxyProtocol</c> must start with a PROXY header, and no other peer may.
/// </summary>
internal abstract partial class WebResponder(
    PluginContext context,
    IProofBoard board,
    IPEndPoint endpoint,
    ILogger logger
) : StandaloneResponder(board, context.HostAnswersChallenges ? null : endpoint)
{
    private int _warned;

    protected abstract Task AnswerAsync(Socket socket, CancellationToken cancellationToken);

    protected override IAsyncDisposable Listen(IPEndPoint endpoint) => new TcpServer(endpoint, AdmitAsync, logger);

    protected override async Task IntroduceAsync(Socket connected, CancellationToken cancellationToken)
    {
        if (SendsProxyHeader(connected.LocalEndPoint))
        {
            await connected.SendAsync(ProxyHeader.Write(1, null, null), cancellationToken).ConfigureAwait(false);
        }
    }

    // One byte at a time, so that what follows the header stays in the socket.
    private static async Task<ProxyReading> ReadHeaderAsync(Socket socket, CancellationToken cancellationToken)
    {
        var header = new ArrayBufferWriter<byte>();
        ProxyReading reading = new ProxyReading.Incomplete();
        while (
            reading is ProxyReading.Incomplete
            && await socket.ReceiveAsync(header.GetMemory()[..1], cancellationToken).ConfigureAwait(false) > 0
        )
        {
            header.Advance(1);
            reading = ProxyHeaderReader.Read(header.WrittenSpan);
        }

        return reading;
    }

    private bool SendsProxyHeader(EndPoint? peer) =>
        peer is IPEndPoint { Address: var address }
        && context.ProxyProtocolNetworks.Any(network =>
            network.Contains(address.IsIPv4MappedToIPv6 ? address.MapToIPv4() : address)
        );

    private async Task AdmitAsync(Socket socket, CancellationToken cancellationToken)
    {
        if (SendsProxyHeader(socket.RemoteEndPoint))
        {
            var header = await ReadHeaderAsync(socket, cancellationToken).ConfigureAwait(false);
            if (header is ProxyReading.Invalid && Interlocked.Exchange(ref _warned, 1) == 0)
            {
                LogNoHeader(logger);
            }

            if (header is ProxyReading.Invalid or ProxyReading.Incomplete)
            {
                return;
            }
        }

        await AnswerAsync(socket, cancellationToken).ConfigureAwait(false);
    }

    [LoggerMessage(LogLevel.Warning, ProxyHeaderReader.MissingHeader)]
    private static partial void LogNoHeader(ILogger logger);
}
