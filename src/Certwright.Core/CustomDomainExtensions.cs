using Certwright.Configuration;
using Certwright.Tenants;

namespace Certwright;

/// <summary>Manages customers' domains, on behalf of a tenant or as the operator.</summary>
public static class CustomDomainExtensions
{
    /// <summary>
    /// Gives one tenant's sites, with the tenant rules applied to every call. It is cheap, and holds no state.
    /// </summary>
    /// <exception cref="ArgumentException">The id is empty or not valid.</exception>
    public static TenantSites ForTenant(this CertwrightEngine engine, string tenant)
    {
        ArgumentNullException.ThrowIfNull(engine);
        return TenantIds.IsValid(tenant)
            ? new(engine, new(tenant))
            : throw new ArgumentException(TenantIds.Rule, nameof(tenant));
    }

    /// <summary>
    /// Looks at a site's DNS records now, or at the claims on its subject, and orders only if that would pass.
    /// </summary>
    /// <exception cref="RefusedException">There is no such site or claim.</exception>
    public static Task<SiteStatus> VerifyAsync(
        this CertwrightEngine engine,
        string subject,
        CancellationToken cancellationToken = default
    ) => engine.ViewOf(Caller.Operator).VerifyAsync(subject, Timeout.InfiniteTimeSpan, cancellationToken);

    /// <summary>
    /// As <see cref="TenantSites.UploadCertificateAsync(string, CertificateUpload, CancellationToken)"/>, for any site
    /// and from any CA.
    /// </summary>
    /// <exception cref="RefusedException">There is no such site, or the certificate does not fit it.</exception>
    public static Task<SiteStatus> UploadCertificateAsync(
        this CertwrightEngine engine,
        string subject,
        CertificateUpload upload,
        CancellationToken cancellationToken = default
    ) => engine.ViewOf(Caller.Operator).UploadCertificateAsync(subject, upload, cancellationToken);

    /// <summary>Deletes a site's uploaded certificate and its key.</summary>
    /// <exception cref="RefusedException">There is no such site, or it has no uploaded certificate.</exception>
    public static Task RemoveCertificateAsync(
        this CertwrightEngine engine,
        string subject,
        CancellationToken cancellationToken = default
    ) => engine.ViewOf(Caller.Operator).RemoveCertificateAsync(subject, cancellationToken);

    /// <summary>Removes a site, and deletes its certificate and key. They are not revoked.</summary>
    /// <exception cref="RefusedException">There is no such site or claim.</exception>
    public static Task PurgeAsync(
        this CertwrightEngine engine,
        string subject,
        CancellationToken cancellationToken = default
    ) => engine.ViewOf(Caller.Operator).RemoveAsync(subject, purge: true, cancellationToken);

    internal static TenantSites ViewOf(this CertwrightEngine engine, Caller caller) => new(engine, caller);
}
