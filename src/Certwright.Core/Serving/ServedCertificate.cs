using System.Net.Security;
using Certwright.Serving;

namespace Certwright;

/// <summary>
/// A site's certificate, ready for handshakes. It stays usable for as long as it is referenced, and needs no disposal.
/// </summary>
public sealed class ServedCertificate
{
    private readonly SessionKeeper _sessions;

    internal ServedCertificate(Site site, TlsIdentity identity, SessionKeeper sessions) =>
        (Site, Identity, _sessions) = (site, identity, sessions);

    /// <summary>The site that holds the name. Connections share it, so do not change its settings.</summary>
    public Site Site { get; }

    internal TlsIdentity Identity { get; }

    /// <summary>
    /// Puts the certificate and its chain into one handshake's options. Set protocols and ALPN first, so that sessions
    /// are kept for those.
    /// </summary>
    /// <returns><paramref name="options"/>.</returns>
    public SslServerAuthenticationOptions ApplyTo(SslServerAuthenticationOptions options)
    {
        options.ServerCertificateContext = Identity.Context;
        _sessions.Visit(Identity, options);
        return options;
    }
}
