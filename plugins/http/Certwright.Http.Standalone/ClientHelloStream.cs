using System.Net.Sockets;

namespace Certwright.Http.Standalone;

/// <summary>
/// Remembers the start of a connection, since <c>SslStream</c> does not show which protocols the client offers.
/// </summary>
internal sealed class ClientHelloStream(Socket socket) : NetworkStream(socket)
{
    private const int MaxRecord = 5 + (16 * 1024);

    private byte[] _start = [];

    /// <summary>
    /// Whether the ClientHello holds the entry of an ALPN list for <c>acme-tls/1</c>, which no visitor's does.
    /// </summary>
    public bool OffersAcme => _start.AsSpan().IndexOf("\u000Aacme-tls/1"u8) >= 0;

    public override async ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancellationToken = default)
    {
        var count = await base.ReadAsync(buffer, cancellationToken).ConfigureAwait(false);
        if (count > 0 && _start.Length < MaxRecord)
        {
            _start = [.. _start, .. buffer.Span[..count]];
        }

        return count;
    }
}
