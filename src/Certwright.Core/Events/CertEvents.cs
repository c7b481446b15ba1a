namespace Certwright;

/// <summary>An event about a stored certificate.</summary>
public abstract class CertEvent : CertwrightEvent
{
    private protected CertEvent(string name, SiteCertificate certificate, string what)
        : base(name, certificate.Site, $"{what} {SiteError.Show(certificate.ExpiresAt)}") =>
        (Altnames, Serial, ExpiresAt, Id) = (
            certificate.Altnames,
            certificate.Serial,
            certificate.ExpiresAt,
            certificate.Record.Id
        );

    /// <summary>The names on the certificate.</summary>
    public IReadOnlyList<DomainName> Altnames { get; }

    /// <summary>Its serial number, in hexadecimal.</summary>
    public string Serial { get; }

    /// <summary>When it expires.</summary>
    public DateTimeOffset ExpiresAt { get; }

    internal CertificateId Id { get; }
}

/// <summary><c>cert_issue</c>: a site's first certificate was issued and stored.</summary>
public sealed class CertIssueEvent : CertEvent
{
    internal CertIssueEvent(SiteCertificate certificate)
        : base("cert_issue", certificate, "issued, valid until") { }
}

/// <summary><c>cert_renewal</c>: a certificate was replaced in the store.</summary>
public sealed class CertRenewalEvent : CertEvent
{
    internal CertRenewalEvent(SiteCertificate certificate)
        : base("cert_renewal", certificate, "renewed, valid until") { }
}

/// <summary>
/// <c>cert_expiring</c>: a certificate is in the last sixth of its life and is not yet renewed. It comes at most once a
/// day.
/// </summary>
public sealed class CertExpiringEvent : CertEvent
{
    internal CertExpiringEvent(SiteCertificate certificate)
        : base("cert_expiring", certificate, "the certificate is not renewed, and its expiry is") { }
}
