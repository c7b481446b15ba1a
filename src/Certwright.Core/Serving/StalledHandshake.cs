using System.Net.Security;

namespace Certwright.Serving;

/// <summary>
/// A server handshake, in memory, whose client sent the first bytes of a ClientHello and no more. It signs nothing, and
/// the context that it makes OpenSSL build is the one that real handshakes use. On a runtime that works otherwise, it
/// only fails to keep sessions.
/// </summary>
internal sealed class StalledHandshake : IDisposable
{
    private readonly SslStream _tls = new(new SilentClient());
    private readonly Lock _gate = new();
    private bool _disposed;

    /// <summary>
    /// The runtime keeps a context for each mix of certificate, protocols and ALPN, so those are taken from a real
    /// handshake.
    /// </summary>
    public void Begin(SslServerAuthenticationOptions like)
    {
        lock (_gate)
        {
            if (!_disposed)
            {
                _ = StallAsync(
                    new()
                    {
                        ServerCertificateContext = like.ServerCertificateContext,
                        EnabledSslProtocols = like.EnabledSslProtocols,
                        ApplicationProtocols = like.ApplicationProtocols,
                    }
                );
            }
        }
    }

    public void Dispose()
    {
        lock (_gate)
        {
            _disposed = true;
            _tls.Dispose();
        }
    }

    private async Task StallAsync(SslServerAuthenticationOptions options) =>
        await _tls.AuthenticateAsServerAsync(options).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);

    // One handshake record, which holds the first 6 bytes of a ClientHello of 260 (RFC 8446, sections 4 and 5.1).
    private sealed class SilentClient() : MemoryStream([22, 3, 1, 0, 6, 1, 0, 1, 0, 3, 3])
    {
        private readonly TaskCompletionSource<int> _hangUp = new(TaskCreationOptions.RunContinuationsAsynchronously);

        public override ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancellationToken = default) =>
            Position < Length ? base.ReadAsync(buffer, cancellationToken) : new(_hangUp.Task);

        protected override void Dispose(bool disposing)
        {
            // The runtime counts handshakes under way, so this one must end.
            _hangUp.TrySetResult(0);
            base.Dispose(disposing);
        }
    }
}
