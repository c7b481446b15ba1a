using Certwright.Configuration;
using Certwright.Events;
using Certwright.Storage;

namespace Certwright.Certificates;

/// <inheritdoc/>
internal sealed class LeftCertificates(
    IConfigSource configSource,
    StoreProvider stores,
    CertificateRepository certificates,
    ChangeNotifier notifier,
    EventBus events
) : ILeftCertificates
{
    /// <summary>The site is gone either way, so a failure is an event.</summary>
    public Task NoteAsync(Site former, CancellationToken cancellationToken) =>
        events.RunReportingAsync(() => WriteNoteAsync(former, cancellationToken), cancellationToken);

    public async Task PurgeAsync(Site removed, Func<Task<Site?>> findHeir, CancellationToken cancellationToken)
    {
        var plan = await configSource.PlanForAsync(removed, cancellationToken).ConfigureAwait(false);
        var store = await stores.GetAsync(plan.Settings.Store, cancellationToken).ConfigureAwait(false);

        // An order that is under way still stores its certificate, so this waits for it.
        await using var lease = await store
            .Leases.TakeAsync(StoredNames.SiteLease(removed.Subject), cancellationToken)
            .ConfigureAwait(false);
        var id = Removal.IdOf(removed.Subject);
        var removal = await store.Records.GetAsync<Removal>(id, cancellationToken).ConfigureAwait(false);
        var heir = await findHeir().ConfigureAwait(false) is { } site && site.Tenant != removed.Tenant ? site : null;
        List<string> directories = [.. DirectoriesOf(plan).Union(removal?.Directories ?? [])];
        List<string> own = [];
        foreach (var directory in directories)
        {
            if (await IsToPurgeAsync(store, directory, new(removed, heir), cancellationToken).ConfigureAwait(false))
            {
                own.Add(directory);
            }
        }

        await DeleteAsync(store, removed, own, cancellationToken).ConfigureAwait(false);

        // While another's certificate is there, the record may be what says whose it is.
        if (own.Count == directories.Count)
        {
            await store.Records.DeleteAsync(id, cancellationToken).ConfigureAwait(false);
        }
    }

    public static IEnumerable<string> DirectoriesOf(SitePlan plan) =>
        plan.Cas.Select(ca => ca.Directory.Id).Append(SiteNotes.Peek(plan.Site)?.Directory).OfType<string>().Distinct();

    /// <summary>Deletes the site's certificates and keys from those CAs, and one that it has yet to save.</summary>
    public Task DeleteAsync(
        StoreHandle store,
        Site site,
        IEnumerable<string> directories,
        CancellationToken cancellationToken
    )
    {
        if (certificates.UnsavedOf(site) is { } unsaved)
        {
            certificates.Unsaved.TryRemove(new(site.Subject, unsaved));
        }

        return DeleteStoredAsync(store, site.Subject, directories, cancellationToken);
    }

    /// <summary>Deletes the subject's certificates and keys from those CAs.</summary>
    public async Task DeleteStoredAsync(
        StoreHandle store,
        DomainName subject,
        IEnumerable<string> directories,
        CancellationToken cancellationToken
    )
    {
        var plugin = store.Plugin;
        foreach (var id in directories.Select(directory => new CertificateId(directory, subject)))
        {
            await plugin
                .CallAsync(
                    "delete the certificate",
                    token => plugin.Instance.DeleteCertificateAsync(id, token),
                    cancellationToken
                )
                .ConfigureAwait(false);
        }

        notifier.CertificateChanged(subject);
    }

    /// <summary>Not one that an earlier tenant left, nor one that the subject's next site has got meanwhile.</summary>
    private static async Task<bool> IsToPurgeAsync(
        StoreHandle store,
        string directory,
        Succession sites,
        CancellationToken cancellationToken
    )
    {
        var (removed, heir) = sites;
        try
        {
            var id = new CertificateId(directory, removed.Subject);
            if (await store.GetCertificateAsync(id, cancellationToken).ConfigureAwait(false) is not { } stored)
            {
                return true;
            }

            var certificate = SiteCertificate.Read(removed, stored);
            return await MayServeAsync(removed).ConfigureAwait(false)
                && (heir is null || !await MayServeAsync(heir).ConfigureAwait(false));

            ValueTask<bool> MayServeAsync(Site site) =>
                CertificateOwners.MayServeAsync(certificate, site, store, cancellationToken);
        }
        catch (CertwrightException e) when (e is DamagedCertificateException or SealException)
        {
            return heir is null;
        }
    }

    private async Task WriteNoteAsync(Site former, CancellationToken cancellationToken)
    {
        var plan = await configSource.PlanForAsync(former, cancellationToken).ConfigureAwait(false);
        var store = await stores.GetAsync(plan.Settings.Store, cancellationToken).ConfigureAwait(false);
        var left = await certificates.LoadAsync(plan, cancellationToken).ConfigureAwait(false);
        if (left is null && !await MayBeOrderingAsync(store, former, cancellationToken).ConfigureAwait(false))
        {
            return;
        }

        var id = Removal.IdOf(former.Subject);
        if (
            left is null
            && await store.Records.GetAsync<Removal>(id, cancellationToken).ConfigureAwait(false) is not null
        )
        {
            // That record says whose an earlier site's certificate is.
            return;
        }

        var removal = new Removal(former.Tenant, left?.Serial)
        {
            ExpiresAt = left?.ExpiresAt,
            Directories = [.. DirectoriesOf(plan)],
            Stamp = Guid.NewGuid().ToString("N"),
        };
        await store.Records.SetAsync(id, removal, RecordWrite.Durable, cancellationToken).ConfigureAwait(false);
    }

    private static async Task<bool> MayBeOrderingAsync(
        StoreHandle store,
        Site site,
        CancellationToken cancellationToken
    )
    {
        await using var lease = await store
            .Leases.TryTakeAsync(StoredNames.SiteLease(site.Subject), cancellationToken)
            .ConfigureAwait(false);
        return lease is null;
    }

    /// <param name="Removed">The site that is gone.</param>
    /// <param name="Heir">Another tenant's site that has its subject now, if any.</param>
    private sealed record Succession(Site Removed, Site? Heir);
}
