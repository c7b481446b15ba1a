using System.Collections.Concurrent;
using BitFaster.Caching.Lru;
using Certwright.Configuration;
using Certwright.Renewal;

namespace Certwright.Certificates;

/// <summary>Finds the certificate that a site should serve.</summary>
internal sealed class CertificateShelf(EngineParts engine)
{
    // A job looks at its certificate at least twice, and parsing costs more than all the rest of a look.
    private readonly Lazy<ClassicLru<CertificateId, (string Chain, LeafFacts Facts)>> parsed = new(() => new(2048));

    /// <summary>Certificates that were issued while the store could not be written. They are served until a retry saves them.</summary>
    public ConcurrentDictionary<DomainName, SiteCertificate> Unsaved { get; } = new();

    /// <summary>The newest from the site's CAs; else, while it moves to another CA, the one from the CA before.</summary>
    public async Task<SiteCertificate?> LoadAsync(SitePlan plan, CancellationToken cancellationToken) =>
        Unsaved.GetValueOrDefault(plan.Site.Subject) ?? await LoadStoredAsync(plan, cancellationToken).ConfigureAwait(false);

    public async Task<SiteCertificate?> LoadStoredAsync(SitePlan plan, CancellationToken cancellationToken)
    {
        var vault = await engine.Vaults.GetAsync(plan.Settings.Store, cancellationToken).ConfigureAwait(false);
        SiteCertificate? newest = null;
        foreach (var ca in plan.Cas)
        {
            if (await ReadAsync(ca.Directory.Id).ConfigureAwait(false) is { } found && (newest is null || IsNewer(found, newest, plan)))
            {
                newest = found;
            }
        }

        return newest is null && SiteNotes.Peek(plan.Site)?.Directory is { } former && plan.Cas.All(ca => ca.Directory.Id != former)
            ? await ReadAsync(former).ConfigureAwait(false)
            : newest;

        async Task<SiteCertificate?> ReadAsync(string directory) =>
            await vault.GetCertificateAsync(new(directory, plan.Site.Subject), cancellationToken).ConfigureAwait(false) is { } stored ? Read(plan.Site, stored) : null;
    }

    /// <exception cref="DamagedCertificateException">The chain does not parse.</exception>
    public SiteCertificate Read(Site site, StoredCertificate stored)
    {
        if (!parsed.Value.TryGet(stored.Id, out var known) || known.Chain != stored.Chain)
        {
            parsed.Value.AddOrUpdate(stored.Id, known = (stored.Chain, LeafFacts.Read(stored)));
        }

        return new(site, stored, known.Facts);
    }

    // CAs backdate by different amounts, up to a day, so within that the one that we last stored decides.
    private static bool IsNewer(SiteCertificate found, SiteCertificate other, SitePlan plan) =>
        (found.IssuedAt - other.IssuedAt).Duration() <= TimeSpan.FromDays(1) && SiteNotes.Peek(plan.Site)?.Serial is { } last && (last == found.Serial || last == other.Serial)
            ? last == found.Serial
            : found.IssuedAt > other.IssuedAt;
}
