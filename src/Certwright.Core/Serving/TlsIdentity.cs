using System.Net.Security;

namespace Certwright.Serving;

/// <summary>
/// One certificate as the TLS stack holds it. Nobody disposes it, since a handshake or a host may still use it after
/// eviction and the context has no Dispose: the collector frees it, and is told of the native memory so that it does so
/// soon.
/// </summary>
internal sealed class TlsIdentity(SslStreamCertificateContext context, SiteCertificate certificate, Guid digest)
{
    private readonly IReadOnlyList<DomainName> _names = certificate.Altnames;

    public SslStreamCertificateContext Context => context;

    public DateTimeOffset ExpiresAt { get; } = certificate.ExpiresAt;

    /// <summary>Of the whole chain.</summary>
    public Guid Digest => digest;

    public NativeWeight? Weight { get; init; }

    public SessionKeeper.Usage Usage { get; } = new();

    public bool Covers(DomainName servername) => _names.Any(name => name.Covers(servername));

    /// <summary>
    /// Apart from its owner, since a finalizer keeps all that its object refers to for one more collection.
    /// </summary>
    internal sealed class NativeWeight
    {
        // About five times the truth: the allocator keeps its peak, so evicted certificates must not pile up between
        // collections.
        private const int Bytes = 48 * 1024;

        public NativeWeight() => GC.AddMemoryPressure(Bytes);

        ~NativeWeight() => GC.RemoveMemoryPressure(Bytes);
    }
}
