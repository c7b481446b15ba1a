using System.Collections.Concurrent;
using Certwright.Configuration;
using Certwright.Storage;

namespace Certwright.Certificates;

/// <summary>Reads sites' certificates. It orders nothing.</summary>
internal interface IStoredCertificates
{
    /// <summary>The certificate that the site should serve, if it has any.</summary>
    Task<SiteCertificate?> LoadAsync(SitePlan plan, CancellationToken cancellationToken);
}

/// <summary>Finds the certificate that a site should serve, in its store or waiting to be saved there.</summary>
internal sealed class CertificateRepository(StoreProvider stores) : IStoredCertificates
{
    private static readonly TimeSpan LongestBackdating = TimeSpan.FromDays(1);

    /// <summary>
    /// Certificates issued while the store could not be written. They are served until a retry saves them.
    /// </summary>
    public ConcurrentDictionary<DomainName, SiteCertificate> Unsaved { get; } = new();

    /// <summary>Never one that the subject's last tenant left.</summary>
    public SiteCertificate? UnsavedOf(Site site) =>
        Unsaved.GetValueOrDefault(site.Subject) is { } unsaved && unsaved.Site.Tenant == site.Tenant ? unsaved : null;

    public Task<SiteCertificate?> LoadAsync(SitePlan plan, CancellationToken cancellationToken) =>
        LoadAsync(plan, Prefetch.None, cancellationToken);

    public async Task<SiteCertificate?> LoadAsync(
        SitePlan plan,
        Prefetch prefetch,
        CancellationToken cancellationToken
    ) =>
        UnsavedOf(plan.Site) ?? await FindAsync(plan, onlyOwn: true, prefetch, cancellationToken).ConfigureAwait(false);

    /// <summary>Reads in batches what loading these sites' certificates will most likely ask for.</summary>
    public async Task<Prefetch> PrefetchAsync(IEnumerable<SitePlan> plans, CancellationToken cancellationToken)
    {
        var prefetch = new Prefetch();
        foreach (var inStore in plans.GroupBy(plan => (plan.Settings.Store.Module, plan.Settings.Store.OptionsJson)))
        {
            try
            {
                var store = await stores
                    .GetAsync(inStore.First().Settings.Store, cancellationToken)
                    .ConfigureAwait(false);
                var ids = inStore.SelectMany(
                    plan => plan.Cas,
                    (plan, ca) => new CertificateId(ca.Directory.Id, plan.Site.Subject)
                );
                await prefetch.AddAsync(store, ids, cancellationToken).ConfigureAwait(false);

                var unowned = inStore.Where(CertificateOwners.MayNeedRemoval);
                var keys = unowned.Select(plan => Removal.IdOf(plan.Site.Subject).Key);
                await prefetch.AddAsync(store, Removal.Collection, keys, cancellationToken).ConfigureAwait(false);
            }
            catch (CertwrightException)
            {
                // Each site's own read tells whose trouble it is.
            }
        }

        return prefetch;
    }

    /// <summary>Also one that is another tenant's, to revoke or delete it.</summary>
    public async Task<SiteCertificate?> LoadAnyAsync(SitePlan plan, CancellationToken cancellationToken) =>
        Unsaved.GetValueOrDefault(plan.Site.Subject)
        ?? await FindAsync(plan, onlyOwn: false, Prefetch.None, cancellationToken).ConfigureAwait(false);

    /// <summary>Never one that is another tenant's.</summary>
    public Task<SiteCertificate?> LoadStoredAsync(SitePlan plan, CancellationToken cancellationToken) =>
        FindAsync(plan, onlyOwn: true, Prefetch.None, cancellationToken);

    /// <summary>
    /// The folder of the certificate's files, when the site's store keeps files. Without the certificate, the site's
    /// notes tell under which CA it is.
    /// </summary>
    public async Task<string?> LocateAsync(
        SitePlan plan,
        SiteCertificate? certificate,
        Prefetch prefetch,
        CancellationToken cancellationToken
    )
    {
        var store = await stores.GetAsync(plan.Settings.Store, cancellationToken).ConfigureAwait(false);
        var directory = certificate?.DirectoryUrl ?? SiteNotes.Of(plan.Site).Directory ?? plan.Settings.Directory.Id;
        return await prefetch
            .LocateAsync(store, new(directory, plan.Site.Subject), cancellationToken)
            .ConfigureAwait(false);
    }

    /// <summary>
    /// The newest from the site's CAs; else, while it moves to another CA, the one from the CA before.
    /// </summary>
    private async Task<SiteCertificate?> FindAsync(
        SitePlan plan,
        bool onlyOwn,
        Prefetch prefetch,
        CancellationToken cancellationToken
    )
    {
        var store = await stores.GetAsync(plan.Settings.Store, cancellationToken).ConfigureAwait(false);
        SiteCertificate? newest = null;
        foreach (var ca in plan.Cas)
        {
            var found = await ReadAsync(ca.Directory.Id).ConfigureAwait(false);
            if (found is not null && (newest is null || IsNewer(found, newest, plan)))
            {
                newest = found;
            }
        }

        return newest is null && FormerCaOf(plan) is { } former
            ? await ReadAsync(former).ConfigureAwait(false)
            : newest;

        async Task<SiteCertificate?> ReadAsync(string directory)
        {
            if (
                await prefetch
                    .GetCertificateAsync(store, new(directory, plan.Site.Subject), cancellationToken)
                    .ConfigureAwait(false)
                is not { } stored
            )
            {
                return null;
            }

            var certificate = SiteCertificate.Read(plan.Site, stored);
            var isUsable =
                !onlyOwn
                || await CertificateOwners
                    .MayServeAsync(certificate, plan.Site, plan.StoredNotes, store, prefetch, cancellationToken)
                    .ConfigureAwait(false);
            return isUsable ? certificate : null;
        }
    }

    private static string? FormerCaOf(SitePlan plan)
    {
        var last = plan.StoredNotes?.Directory;
        return plan.Cas.Any(ca => ca.Directory.Id == last) ? null : last;
    }

    // CAs backdate by different amounts, so between certificates of about the same age, the one last stored wins.
    private static bool IsNewer(SiteCertificate found, SiteCertificate other, SitePlan plan)
    {
        if ((found.IssuedAt - other.IssuedAt).Duration() <= LongestBackdating)
        {
            var lastStored = plan.StoredNotes?.Serial;
            if (lastStored == found.Serial || lastStored == other.Serial)
            {
                return lastStored == found.Serial;
            }
        }

        return found.IssuedAt > other.IssuedAt;
    }
}
