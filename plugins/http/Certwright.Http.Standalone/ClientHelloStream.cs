using System.Buffers;
using System.Net.Sockets;

namespace Certwright.Http.Standalone;

/// <summary>
/// Remembers the start of a connection, since <c>SslStream</c> does not show which protocols the client offers.
/// </summary>
internal sealed class ClientHelloStream(Socket socket) : NetworkStream(socket)
{
    private const int MaxRecord = 5 + (16 * 1024);

    private readonly ArrayBufferWriter<byte> _start = new();

    /// <summary>
    /// Whether the ClientHello holds the entry of an ALPN list for <c>acme-tls/1</c>, which no visitor's does.
    /// </summary>
    public bool OffersAcme => _start.WrittenSpan.IndexOf("\u000Aacme-tls/1"u8) >= 0;

    public override async ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancellationToken = default)
    {
        var count = await base.ReadAsync(buffer, cancellationToken).ConfigureAwait(false);
        if (count > 0 && _start.WrittenCount < MaxRecord)
        {
            _start.Write(buffer.Span[..count]);
        }

        return count;
    }
}
