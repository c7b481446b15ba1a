using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using Certwright.Acme;
using Certwright.Certificates;
using Certwright.Storage;

namespace Certwright;

/// <summary>A site's certificate, with its key.</summary>
public sealed class SiteCertificate
{
    private SiteCertificate(Site site, StoredCertificate stored, X509Certificate2 leaf)
    {
        (Site, Record) = (site, stored);
        (Altnames, KeyType) = (LeafFacts.NamesOf(leaf), LeafFacts.KeyTypeOf(leaf));
        (Serial, AriId) = (leaf.SerialNumber, RenewalInfo.CertificateIdOf(leaf));
        (IssuedAt, ExpiresAt) = (leaf.NotBefore.ToUniversalTime(), leaf.NotAfter.ToUniversalTime());
        Revoked = Stored.Read<CertificateNotes>(stored.Notes) is { Revoked: { } revoked } && revoked == Serial;
    }

    /// <summary>The site that it is for.</summary>
    public Site Site { get; }

    /// <summary>The names on it, which differ from the site's until a change of names is issued.</summary>
    public IReadOnlyList<DomainName> Altnames { get; }

    /// <summary>The certificate, then its issuers, in PEM, as the CA gave them.</summary>
    public string ChainPem => Record.Chain;

    /// <summary>The private key in PEM. Null when the site brought its own CSR.</summary>
    public string? PrivateKeyPem => Record.PrivateKey;

    /// <summary>The serial number, in hexadecimal.</summary>
    public string Serial { get; }

    /// <summary>When it became valid.</summary>
    public DateTimeOffset IssuedAt { get; }

    /// <summary>When it expires.</summary>
    public DateTimeOffset ExpiresAt { get; }

    internal StoredCertificate Record { get; }

    internal string DirectoryUrl => Record.Id.DirectoryUrl;

    internal KeyType KeyType { get; }

    internal string? AriId { get; }

    internal bool Revoked { get; }

    internal TimeSpan Lifetime => ExpiresAt - IssuedAt;

    /// <summary>Gives the subject and the serial, never the key.</summary>
    public override string ToString() => $"{Site.Subject} {Serial}";

    /// <exception cref="DamagedCertificateException">The chain does not parse.</exception>
    internal static SiteCertificate Read(Site site, StoredCertificate stored)
    {
        try
        {
            using var leaf = X509Certificate2.CreateFromPem(stored.Chain);
            return stored.Chain.AsSpan().Count("-----BEGIN ") == stored.Chain.AsSpan().Count("-----END CERTIFICATE-----")
                ? new(site, stored, leaf)
                : throw new DamagedCertificateException(stored.Id, "its chain is cut short");
        }
        catch (Exception e) when (e is CryptographicException or System.Formats.Asn1.AsnContentException)
        {
            throw new DamagedCertificateException(stored.Id, "it is not a PEM certificate");
        }
    }

    internal X509Certificate2 LoadLeaf() => X509Certificate2.CreateFromPem(ChainPem);

    /// <exception cref="DamagedCertificateException">The key does not parse.</exception>
    internal PrivateKey? LoadKey()
    {
        try
        {
            return PrivateKeyPem is null ? null : PrivateKey.Parse(PrivateKeyPem);
        }
        catch (KeyFormatException)
        {
            throw new DamagedCertificateException(Record.Id, "its key cannot be read");
        }
    }
}
