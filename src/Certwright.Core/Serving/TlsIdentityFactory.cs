using System.Collections.ObjectModel;
using System.Net.Security;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using BitFaster.Caching.Lru;

namespace Certwright.Serving;

/// <summary>Turns stored PEM into what the TLS stack needs, without the network.</summary>
/// <param name="capacity">How many identities the cache holds before it evicts any.</param>
internal sealed class TlsIdentityFactory(int capacity)
{
    private const string EndOfLeaf = "-----END CERTIFICATE-----";

    // A fleet has a handful of chains, and parsing one costs as much as a handshake.
    private readonly FastConcurrentLru<string, X509Certificate2[]> _issuers = new(64);

    private long _made;

    /// <summary>Gives one of <paramref name="built"/> when it is this very chain, so that its sessions go on.</summary>
    /// <exception cref="CertwrightException">The certificate cannot be served.</exception>
    public TlsIdentity Get(SiteCertificate certificate, params ReadOnlySpan<TlsIdentity?> built)
    {
        var chain = certificate.ChainPem;
        var digest = new Guid(SHA256.HashData(MemoryMarshal.AsBytes(chain.AsSpan())).AsSpan(0, 16));
        foreach (var identity in built)
        {
            if (identity?.Digest == digest)
            {
                return identity;
            }
        }

        var key = certificate.PrivateKeyPem
            ?? throw new CertwrightException($"{certificate.Site.Subject} brought its own CSR, so its key is not here.")
            {
                Remedy = "Serve it where the key is, or drop its csrFile setting.",
            };
        try
        {
            var rest = chain[(chain.IndexOf(EndOfLeaf, StringComparison.Ordinal) + EndOfLeaf.Length)..];
            var context = ContextOf(LeafLoader.Load(chain, key), _issuers.GetOrAdd(rest, Parse));

            // While the cache fills, a collection would find nothing to free.
            var evictsAnother = Interlocked.Increment(ref _made) > capacity;
            return new(context, certificate, digest) { Weight = evictsAnother ? new() : null };
        }
        catch (Exception e) when (e is CryptographicException or ArgumentException or NotSupportedException)
        {
            throw new DamagedCertificateException(certificate.Record.Id, "its key or chain cannot be used for TLS");
        }
    }

    public static SslStreamCertificateContext ContextOf(X509Certificate2 leaf, X509Certificate2[] chain)
    {
        try
        {
            // Create() rebuilds the chain up to the first root that this machine trusts, and so drops the cross-signed
            // certificates that older clients need. The constructor behind it takes the chain as the CA gave it.
            if (OperatingSystem.IsLinux())
            {
                return WithChainAsGiven(leaf, new(chain), null);
            }
        }
        catch (MissingMemberException)
        {
            // A later runtime without that constructor gets the public way.
        }

        return SslStreamCertificateContext.Create(leaf, [.. chain], offline: true);
    }

    private static X509Certificate2[] Parse(string pem)
    {
        var certificates = new X509Certificate2Collection();
        certificates.ImportFromPem(pem);
        return [.. certificates];
    }

    [UnsafeAccessor(UnsafeAccessorKind.Constructor)]
    private static extern SslStreamCertificateContext WithChainAsGiven(
        X509Certificate2 target,
        ReadOnlyCollection<X509Certificate2> intermediates,
        SslCertificateTrust? trust
    );
}
