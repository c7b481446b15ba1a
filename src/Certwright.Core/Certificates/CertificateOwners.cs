using Certwright.Configuration;
using Certwright.Storage;

namespace Certwright.Certificates;

/// <summary>That a site was removed or changed hands, and whose its certificate was.</summary>
/// <param name="Tenant">Null for the operator.</param>
/// <param name="Serial">Null when its first order was still under way.</param>
internal sealed record Removal(string? Tenant, string? Serial) : VersionedRecord
{
    public const string Collection = "removals";

    /// <summary>Null when it is not known, as in the records of release 1.0.0.</summary>
    public DateTimeOffset? ExpiresAt { get; init; }

    /// <summary>The CAs under which the site may have left a certificate.</summary>
    public IReadOnlyList<string>? Directories { get; init; }

    /// <summary>Tells this removal from the subject's others. Release 1.0.0 wrote none.</summary>
    public string? Stamp { get; init; }

    public static RecordId IdOf(DomainName subject) => new(Collection, subject.Value);
}

/// <summary>
/// Keeps one tenant's certificate from serving another's site, however the site came to have the subject.
/// </summary>
internal static class CertificateOwners
{
    /// <summary>Whether <see cref="Removal"/> may have to tell whose the site's certificate is.</summary>
    public static bool MayNeedRemoval(SitePlan plan) => plan.Site.Tenant is not null && plan.StoredNotes?.Owner is null;

    public static ValueTask<bool> MayServeAsync(
        SiteCertificate certificate,
        Site site,
        StoreHandle store,
        CancellationToken cancellationToken
    ) => MayServeAsync(certificate, site, SiteNotes.Peek(site), store, Prefetch.None, cancellationToken);

    public static async ValueTask<bool> MayServeAsync(
        SiteCertificate certificate,
        Site site,
        SiteNotes? notes,
        StoreHandle store,
        Prefetch prefetch,
        CancellationToken cancellationToken
    )
    {
        // The operator may take over a certificate whose key no tenant has seen.
        if (certificate.Provenance is { Tenant: { } tenant, Uploaded: var uploaded })
        {
            return tenant == site.Tenant || (site.Tenant is null && !uploaded);
        }

        if (site.Tenant is null)
        {
            return true;
        }

        // It was the operator's to give, or release 1.0.0 stored it. The site's notes may tell whose it has been since,
        // or the record of a removal.
        if (notes is { Owner: { } owner } && notes.Serial == certificate.Serial)
        {
            return owner == site.Tenant;
        }

        var removal = await prefetch
            .GetRecordAsync<Removal>(store, Removal.IdOf(site.Subject), cancellationToken)
            .ConfigureAwait(false);
        return removal?.Serial != certificate.Serial || (removal.Tenant ?? site.Tenant) == site.Tenant;
    }
}
