namespace Certwright;

/// <summary>A certificate to deliver. Each PEM text ends with a line feed, unless it is empty.</summary>
public sealed record TargetCertificate
{
    /// <summary>The site that it is for.</summary>
    public required TargetSite Site { get; init; }

    /// <summary>Its serial number, in upper-case hexadecimal.</summary>
    public required string Serial { get; init; }

    /// <summary>The certificate alone.</summary>
    public required string CertificatePem { get; init; }

    /// <summary>Its issuers, the nearest first, as in a <c>chain</c> file. It is empty if there are none.</summary>
    public required string IssuersPem { get; init; }

    /// <summary>The private key, as unencrypted PKCS#8. Null when the site brought its own CSR.</summary>
    [Secret]
    public string? PrivateKeyPem { get; init; }

    /// <summary>The certificate, then its issuers, as in a <c>fullchain</c> file.</summary>
    public string FullChainPem => CertificatePem + IssuersPem;

    /// <summary>Gives <see cref="PrivateKeyPem"/>, for a target that cannot do without it.</summary>
    /// <exception cref="CertwrightException">There is none.</exception>
    public string RequirePrivateKey() =>
        PrivateKeyPem
        ?? throw new CertwrightException($"{Site.Subject} was ordered with its own CSR, so the store has no key.")
        {
            Remedy = "Give the site a target that takes no key, or use keyFile in place of csrFile.",
        };

    /// <summary>Gives the subject and the serial, never the key.</summary>
    public override string ToString() => $"{Site.Subject} {Serial}";
}
