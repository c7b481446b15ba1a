using System.IO.Pipelines;
using System.Net.Security;
using Certwright.Shared;
using Microsoft.AspNetCore.Connections;

namespace Certwright.AspNetCore.Tls;

/// <summary>
/// Answers tls-alpn-01 in a handshake of its own, so that the host's demands on clients do not apply and no request
/// follows.
/// </summary>
internal sealed class AlpnResponder(IProofBoard board, TimeProvider time)
{
    /// <summary>False, with nothing read, when no node has posted a challenge for the name.</summary>
    public async Task<bool> TryAnswerAsync(
        ConnectionContext connection,
        ClientHello hello,
        CancellationToken cancellationToken
    )
    {
        if (
            AlpnCertificate.NameOf(hello.Servername) is not { } name
            || await board.FindAsync(new(ChallengeTypes.TlsAlpn01, name.Value), cancellationToken).ConfigureAwait(false)
                is not [.., var value]
        )
        {
            return false;
        }

        using var certificate = AlpnCertificate.Create(name, value, time.GetUtcNow());
        using var tls = new SslStream(new TransportStream(connection.Transport));
        var options = new SslServerAuthenticationOptions
        {
            ServerCertificateContext = SslStreamCertificateContext.Create(certificate, null, offline: true),
            ApplicationProtocols = [AlpnCertificate.Protocol],
            AllowTlsResume = false,
        };
        await tls.AuthenticateAsServerAsync(options, cancellationToken).ConfigureAwait(false);
        await tls.ShutdownAsync().WaitAsync(cancellationToken).ConfigureAwait(false);
        return true;
    }

    private sealed class TransportStream(IDuplexPipe transport) : ConnectionStream
    {
        private readonly Stream _input = transport.Input.AsStream(leaveOpen: true);

        public override ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancellationToken = default) =>
            _input.ReadAsync(buffer, cancellationToken);

        public override async ValueTask WriteAsync(
            ReadOnlyMemory<byte> buffer,
            CancellationToken cancellationToken = default
        ) => await transport.Output.WriteAsync(buffer, cancellationToken).ConfigureAwait(false);
    }
}
