using System.Collections.Concurrent;
using Certwright.Configuration;

namespace Certwright.Certificates;

/// <summary>Finds the certificate that a site should serve.</summary>
internal sealed class CertificateRepository(EngineParts engine)
{
    /// <summary>Certificates that were issued while the store could not be written. They are served until a retry saves them.</summary>
    public ConcurrentDictionary<DomainName, SiteCertificate> Unsaved { get; } = new();

    /// <summary>The newest from the site's CAs; else, while it moves to another CA, the one from the CA before.</summary>
    public async Task<SiteCertificate?> LoadAsync(SitePlan plan, CancellationToken cancellationToken) =>
        Unsaved.GetValueOrDefault(plan.Site.Subject)
        ?? await LoadStoredAsync(plan, cancellationToken).ConfigureAwait(false);

    public async Task<SiteCertificate?> LoadStoredAsync(SitePlan plan, CancellationToken cancellationToken)
    {
        var store = await engine.StoreProvider.GetAsync(plan.Settings.Store, cancellationToken).ConfigureAwait(false);
        SiteCertificate? newest = null;
        foreach (var ca in plan.Cas)
        {
            if (
                await ReadAsync(ca.Directory.Id).ConfigureAwait(false) is { } found
                && (newest is null || IsNewer(found, newest, plan))
            )
            {
                newest = found;
            }
        }

        return
            newest is null
            && SiteNotes.Peek(plan.Site)?.Directory is { } former
            && plan.Cas.All(ca => ca.Directory.Id != former)
            ? await ReadAsync(former).ConfigureAwait(false)
            : newest;

        async Task<SiteCertificate?> ReadAsync(string directory) =>
            await store.GetCertificateAsync(new(directory, plan.Site.Subject), cancellationToken).ConfigureAwait(false)
                is { } stored
                ? SiteCertificate.Read(plan.Site, stored)
                : null;
    }

    // CAs backdate by different amounts, up to a day, so within that the one that we last stored decides.
    private static bool IsNewer(SiteCertificate found, SiteCertificate other, SitePlan plan) =>
        (found.IssuedAt - other.IssuedAt).Duration() <= TimeSpan.FromDays(1)
        && SiteNotes.Peek(plan.Site)?.Serial is { } last
        && (last == found.Serial || last == other.Serial)
            ? last == found.Serial
            : found.IssuedAt > other.IssuedAt;
}
