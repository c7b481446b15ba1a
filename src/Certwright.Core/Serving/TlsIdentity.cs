using System.Net.Security;

namespace Certwright.Serving;

/// <summary>
/// One certificate as the TLS stack holds it. Nobody disposes it, since a handshake or a host may still use it after eviction and the
/// context has no Dispose: the collector frees it, and is told of the native memory so that it does so soon.
/// </summary>
internal sealed class TlsIdentity
{
    private const int NativeBytes = 12 * 1024;

    private readonly IReadOnlyList<DomainName> names;

    public TlsIdentity(SslStreamCertificateContext context, SiteCertificate certificate, Guid digest)
    {
        (Context, names, ExpiresAt, Digest) = (context, certificate.Altnames, certificate.ExpiresAt, digest);
        GC.AddMemoryPressure(NativeBytes);
    }

    ~TlsIdentity() => GC.RemoveMemoryPressure(NativeBytes);

    public SslStreamCertificateContext Context { get; }

    public DateTimeOffset ExpiresAt { get; }

    /// <summary>Of the whole chain.</summary>
    public Guid Digest { get; }

    public SessionKeeper.Usage Usage { get; } = new();

    public bool Covers(DomainName servername) => names.Any(name => name.Covers(servername));
}
