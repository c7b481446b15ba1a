using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace Certwright.Acme;

/// <summary>The private keys and certificates in one file. Disposing the bundle disposes them.</summary>
public sealed class KeyBundle : IDisposable
{
    private KeyBundle(List<DerItem> items, string? password)
    {
        items = KeyFile.Unlock(items, password);
        Certificates =
        [
            .. items
                .Where(item => item.Kind == DerKind.Certificate)
                .DistinctBy(item => Convert.ToBase64String(item.Der))
                .Select(item => item.Decode("certificate", X509CertificateLoader.LoadCertificate)),
        ];
        Keys = KeyImport.All(items);
    }

    /// <summary>The distinct private keys, in the file's order. There may be none.</summary>
    public IReadOnlyList<PrivateKey> Keys { get; }

    /// <summary>The distinct certificates, in the file's order and without private keys. There may be none.</summary>
    public IReadOnlyList<X509Certificate2> Certificates { get; }

    /// <summary>Reads a file's content, of at most 4 MB: PEM blocks in any order, DER, a JWK or a PFX.</summary>
    /// <exception cref="KeyFormatException">It is none of those, a part is damaged, or it needs a password.</exception>
    public static KeyBundle Read(ReadOnlySpan<byte> content, string? password = null) =>
        new(KeyFile.Scan(content), password);

    /// <summary>As <see cref="Read"/>, from text.</summary>
    /// <exception cref="KeyFormatException">
    /// It is not PEM or a JWK, a part is damaged, or it needs a password.
    /// </exception>
    public static KeyBundle Parse(string text, string? password = null) => new(KeyFile.Scan(text), password);

    /// <summary>
    /// The leaf, then its issuers from among the candidates, in the order that a server sends them. It links by name
    /// and key id, and does not verify trust.
    /// </summary>
    public static IReadOnlyList<X509Certificate2> BuildChain(
        X509Certificate2 leaf,
        IEnumerable<X509Certificate2> candidates
    )
    {
        ArgumentNullException.ThrowIfNull(leaf);
        var bySubject = candidates.ToLookup(candidate => candidate.Subject, StringComparer.OrdinalIgnoreCase);
        List<X509Certificate2> chain = [leaf];
        HashSet<string> subjects = [leaf.Subject];

        while (subjects.Add(chain[^1].Issuer) && IssuerOf(chain[^1]) is { } next)
        {
            chain.Add(next);
        }

        return chain;

        // A cross-signed issuer goes before its self-signed twin, because it leads on to an older root.
        X509Certificate2? IssuerOf(X509Certificate2 certificate) =>
            bySubject[certificate.Issuer]
                .Where(issuer => KeyIdsAgree(certificate, issuer))
                .MaxBy(issuer => (issuer.Subject != issuer.Issuer, issuer.NotAfter));
    }

    /// <summary>A PFX (PKCS#12) file with a key and its chain, encrypted with AES-256.</summary>
    /// <param name="key">The leaf's key.</param>
    /// <param name="chain">The leaf, then its issuers.</param>
    /// <param name="password">By default the empty password, which protects nothing.</param>
    /// <exception cref="KeyFormatException">The first certificate is not the key's.</exception>
    public static byte[] ExportPfx(PrivateKey key, IReadOnlyList<X509Certificate2> chain, string? password = null)
    {
        ArgumentNullException.ThrowIfNull(key);
        return chain is [var leaf, ..] && key.Matches(leaf)
            ? Pfx.Write(key, chain, password ?? "")
            : throw new KeyFormatException("The chain does not start with this key's certificate.");
    }

    /// <inheritdoc/>
    public void Dispose()
    {
        foreach (var part in Keys.Concat<IDisposable>(Certificates))
        {
            part.Dispose();
        }
    }

    private static bool KeyIdsAgree(X509Certificate2 certificate, X509Certificate2 issuer)
    {
        try
        {
            var wanted = certificate.Extensions.OfType<X509AuthorityKeyIdentifierExtension>().FirstOrDefault();
            var offered = issuer.Extensions.OfType<X509SubjectKeyIdentifierExtension>().FirstOrDefault();
            return wanted?.KeyIdentifier is not { } id
                || offered is null
                || id.Span.SequenceEqual(offered.SubjectKeyIdentifierBytes.Span);
        }
        catch (CryptographicException)
        {
            // A damaged id links to nothing.
            return false;
        }
    }
}
