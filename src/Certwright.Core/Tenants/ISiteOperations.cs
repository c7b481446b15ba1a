using Certwright.Acme;
using Certwright.Diagnostics;

namespace Certwright.Tenants;

/// <summary>An order that goes on whether or not anybody waits for it.</summary>
internal sealed record StartedRenewal(DomainName Subject, Task<RenewalResult> Completion);

/// <summary>
/// What one caller may have the engine do with a site's certificate. The rules are those of <see cref="ISiteAccess"/>.
/// </summary>
internal interface ISiteOperations
{
    /// <summary>The certificate and its issuers in PEM, without the key.</summary>
    Task<string> GetChainAsync(Caller caller, string? subject, CancellationToken cancellationToken);

    Task<StartedRenewal> StartRenewalAsync(
        Caller caller,
        string? subject,
        bool force,
        CancellationToken cancellationToken
    );

    /// <summary>Looks now, and orders if that would pass. It waits for the order for at most the patience.</summary>
    Task<SiteStatus> VerifyAsync(
        Caller caller,
        string? subject,
        TimeSpan patience,
        CancellationToken cancellationToken
    );

    Task<SiteStatus> UploadAsync(
        Caller caller,
        string? subject,
        Func<CertificateUpload> upload,
        CancellationToken cancellationToken
    );

    Task RemoveUploadAsync(Caller caller, string? subject, CancellationToken cancellationToken);

    Task RevokeAsync(Caller caller, string? subject, RevocationReason reason, CancellationToken cancellationToken);

    /// <param name="caller">Who asks.</param>
    /// <param name="operatorName">Checks are limited for each tenant, and for each operator by this name.</param>
    /// <param name="subject">The site.</param>
    /// <param name="cancellationToken">Stops the check.</param>
    Task<CheckedSite> CheckAsync(
        Caller caller,
        string operatorName,
        string? subject,
        CancellationToken cancellationToken
    );
}

internal sealed record CheckedSite(DomainName Subject, IReadOnlyList<Finding> Findings)
{
    public bool Passed => Findings.All(finding => finding.Severity != FindingSeverity.Error);
}
