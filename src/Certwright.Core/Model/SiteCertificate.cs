using System.Security.Cryptography.X509Certificates;
using Certwright.Acme;

namespace Certwright;

/// <summary>A site's certificate, with its key.</summary>
public sealed class SiteCertificate
{
    internal SiteCertificate(Site site, StoredCertificate stored, LeafFacts facts)
    {
        Site = site;
        Record = stored;
        Facts = facts;
        var notes = VersionedRecord.Read<CertificateNotes>(stored.Notes);
        Revoked = notes?.Revoked == Serial;
        Provenance = notes?.Provenance?.Serial == Serial ? notes.Provenance : null;
        Account = notes?.Account?.Serial == Serial ? notes.Account : null;
    }

    /// <summary>The site that it is for.</summary>
    public Site Site { get; }

    /// <summary>The names on it, which differ from the site's until a change of names is issued.</summary>
    public IReadOnlyList<DomainName> Altnames => Facts.Altnames;

    /// <summary>The certificate, then its issuers, in PEM, as the CA gave them.</summary>
    public string ChainPem => Record.Chain;

    /// <summary>The private key in PEM. Null when the site brought its own CSR.</summary>
    public string? PrivateKeyPem => Record.PrivateKey;

    /// <summary>The serial number, in hexadecimal.</summary>
    public string Serial => Facts.Serial;

    /// <summary>When it became valid.</summary>
    public DateTimeOffset IssuedAt => Facts.IssuedAt;

    /// <summary>When it expires.</summary>
    public DateTimeOffset ExpiresAt => Facts.ExpiresAt;

    internal StoredCertificate Record { get; }

    internal string DirectoryUrl => Record.Id.DirectoryUrl;

    internal LeafFacts Facts { get; }

    internal KeyType KeyType => Facts.KeyType;

    internal string? AriId => Facts.AriId;

    internal bool Revoked { get; }

    internal Provenance? Provenance { get; }

    internal OrderingAccount? Account { get; }

    internal TimeSpan Lifetime => ExpiresAt - IssuedAt;

    /// <summary>Gives the subject and the serial, never the key.</summary>
    public override string ToString() => $"{Site.Subject} {Serial}";

    /// <exception cref="DamagedCertificateException">The chain does not parse.</exception>
    internal static SiteCertificate Read(Site site, StoredCertificate stored) =>
        new(site, stored, LeafFacts.Read(stored));

    /// <summary>A new certificate with a note of whose it is, so that it never serves another tenant's site.</summary>
    internal SiteCertificate Marked(bool uploaded)
    {
        var notes = new CertificateNotes(Revoked: null) { Provenance = new(Serial, Site.Tenant, uploaded) };
        return Site.Tenant is null && !uploaded ? this : new(Site, Record with { Notes = notes.ToJson() }, Facts);
    }

    /// <summary>As <see cref="Marked"/>, for a certificate that one of our accounts has just ordered.</summary>
    internal SiteCertificate OrderedBy(AccountId account)
    {
        var notes = new CertificateNotes(Revoked: null)
        {
            Provenance = Site.Tenant is null ? null : new(Serial, Site.Tenant, Uploaded: false),
            Account = new(Serial, account.Name),
        };
        return new(Site, Record with { Notes = notes.ToJson() }, Facts);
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
