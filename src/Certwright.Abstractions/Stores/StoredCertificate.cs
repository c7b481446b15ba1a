namespace Certwright;

/// <summary>Names one site's certificate from one CA.</summary>
/// <param name="DirectoryUrl">The CA's directory URL, or <c>local</c>; compared exactly.</param>
/// <param name="Subject">The site's subject.</param>
public sealed record CertificateId(string DirectoryUrl, DomainName Subject);

/// <summary>A certificate with its key.</summary>
/// <param name="Id">Which certificate.</param>
/// <param name="PrivateKey">Its key, as PEM text. Null when the site brought its own CSR.</param>
/// <param name="Chain">
/// The certificate, then its issuers, as PEM text. Only the white space between the blocks may change.
/// </param>
public sealed record StoredCertificate(CertificateId Id, string? PrivateKey, string Chain)
{
    /// <summary>The engine's own notes, such as that the certificate was revoked. Keep the text as it is.</summary>
    public string? Notes { get; init; }

    /// <summary>Gives the id alone, never the key.</summary>
    public override string ToString() => Id.ToString();
}

/// <summary>A certificate to store.</summary>
/// <param name="Certificate">The certificate and its key.</param>
public sealed record CertificateWrite(StoredCertificate Certificate)
{
    /// <summary>
    /// When set, an <see cref="ILeaseStore"/> writes only if this lease is still held, checked in the same step. The
    /// default is none, which always writes.
    /// </summary>
    public Lease? Lease { get; init; }
}
