using System.Collections.Concurrent;
using Certwright.Configuration;
using Certwright.Storage;

namespace Certwright.Certificates;

/// <summary>Reads sites' certificates. It orders nothing.</summary>
internal interface IStoredCertificates
{
    /// <summary>The certificate that the site should serve, if it has any.</summary>
    Task<SiteCertificate?> LoadAsync(SitePlan plan, CancellationToken cancellationToken);

    /// <summary>The folder of the certificate's files, when the site's store keeps files.</summary>
    Task<string?> LocateAsync(SitePlan plan, CancellationToken cancellationToken);
}

/// <summary>Finds the certificate that a site should serve, in its store or waiting to be saved there.</summary>
internal sealed class CertificateRepository(StoreProvider stores) : IStoredCertificates
{
    private static readonly TimeSpan LongestBackdating = TimeSpan.FromDays(1);

    /// <summary>
    /// Certificates issued while the store could not be written. They are served until a retry saves them.
    /// </summary>
    public ConcurrentDictionary<DomainName, SiteCertificate> Unsaved { get; } = new();

    public async Task<SiteCertificate?> LoadAsync(SitePlan plan, CancellationToken cancellationToken) =>
        Unsaved.GetValueOrDefault(plan.Site.Subject)
        ?? await LoadStoredAsync(plan, cancellationToken).ConfigureAwait(false);

    /// <summary>
    /// The newest from the site's CAs; else, while it moves to another CA, the one from the CA before.
    /// </summary>
    public async Task<SiteCertificate?> LoadStoredAsync(SitePlan plan, CancellationToken cancellationToken)
    {
        var store = await stores.GetAsync(plan.Settings.Store, cancellationToken).ConfigureAwait(false);
        SiteCertificate? newest = null;
        foreach (var ca in plan.Cas)
        {
            var found = await ReadAsync(store, plan.Site, ca.Directory.Id, cancellationToken).ConfigureAwait(false);
            if (found is not null && (newest is null || IsNewer(found, newest, plan)))
            {
                newest = found;
            }
        }

        if (newest is null && FormerCaOf(plan) is { } former)
        {
            return await ReadAsync(store, plan.Site, former, cancellationToken).ConfigureAwait(false);
        }

        return newest;
    }

    public async Task<string?> LocateAsync(SitePlan plan, CancellationToken cancellationToken)
    {
        var store = await stores.GetAsync(plan.Settings.Store, cancellationToken).ConfigureAwait(false);
        var directory = SiteNotes.Of(plan.Site).Directory ?? plan.Settings.Directory.Id;
        return await store.LocateAsync(new(directory, plan.Site.Subject), cancellationToken).ConfigureAwait(false);
    }

    private static async Task<SiteCertificate?> ReadAsync(
        StoreHandle store,
        Site site,
        string directory,
        CancellationToken cancellationToken
    )
    {
        var stored = await store
            .GetCertificateAsync(new(directory, site.Subject), cancellationToken)
            .ConfigureAwait(false);
        return stored is null ? null : SiteCertificate.Read(site, stored);
    }

    private static string? FormerCaOf(SitePlan plan)
    {
        var last = SiteNotes.Peek(plan.Site)?.Directory;
        return plan.Cas.Any(ca => ca.Directory.Id == last) ? null : last;
    }

    // CAs backdate by different amounts, so between certificates of about the same age, the one last stored wins.
    private static bool IsNewer(SiteCertificate found, SiteCertificate other, SitePlan plan)
    {
        if ((found.IssuedAt - other.IssuedAt).Duration() <= LongestBackdating)
        {
            var lastStored = SiteNotes.Peek(plan.Site)?.Serial;
            if (lastStored == found.Serial || lastStored == other.Serial)
            {
                return lastStored == found.Serial;
            }
        }

        return found.IssuedAt > other.IssuedAt;
    }
}
