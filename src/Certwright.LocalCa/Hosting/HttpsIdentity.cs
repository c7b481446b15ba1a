using System.Net.Security;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using Certwright.LocalCa.Certificates;
using Certwright.LocalCa.Orders;
using Microsoft.AspNetCore.Server.Kestrel.Https;

namespace Certwright.LocalCa.Hosting;

/// <summary>The CA's own HTTPS certificate. It follows the system's clock, as the clients that check it do.</summary>
internal sealed class HttpsIdentity(Issuer issuer, IReadOnlyList<Identifier> names)
{
    private readonly Lock _gate = new();
    private SslStreamCertificateContext? _context;
    private DateTimeOffset _renewAt;

    public TlsHandshakeCallbackOptions Options =>
        new()
        {
            OnConnection = _ =>
                ValueTask.FromResult(new SslServerAuthenticationOptions { ServerCertificateContext = Current() }),
        };

    private SslStreamCertificateContext Current()
    {
        lock (_gate)
        {
            var now = TimeProvider.System.GetUtcNow();
            if (_context is null || now >= _renewAt)
            {
                using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
                using var leaf = issuer.Issue(new PublicKey(key), names, Profile.Classic, now);
                using var paired = leaf.CopyWithPrivateKey(key);

                // Windows refuses to serve with an ephemeral key.
                var served = OperatingSystem.IsWindows()
                    ? X509CertificateLoader.LoadPkcs12(paired.Export(X509ContentType.Pkcs12), null)
                    : new X509Certificate2(paired);
                _context = SslStreamCertificateContext.Create(served, [issuer.Intermediate], offline: true);
                _renewAt = now + (Profile.Classic.Lifetime / 2);
            }

            return _context;
        }
    }
}
