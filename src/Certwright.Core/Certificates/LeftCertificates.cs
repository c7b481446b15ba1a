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

    public async Task PurgeAsync(Site removed, CancellationToken cancellationToken)
    {
        var plan = await configSource.PlanForAsync(removed, cancellationToken).ConfigureAwait(false);
        var store = await stores.GetAsync(plan.Settings.Store, cancellationToken).ConfigureAwait(false);

        // An order that is under way still stores its certificate, so this waits for it.
        await using var lease = await store
            .Leases.TakeAsync(StoredNames.SiteLease(removed.Subject), cancellationToken)
            .ConfigureAwait(false);
        var id = Removal.IdOf(removed.Subject);
        var noted = (await store.Records.GetAsync<Removal>(id, cancellationToken).ConfigureAwait(false))?.Directories
            ?? [];
        await DeleteAsync(store, removed.Subject, DirectoriesOf(plan).Union(noted), cancellationToken)
            .ConfigureAwait(false);
        await store.Records.DeleteAsync(id, cancellationToken).ConfigureAwait(false);
    }

    public static IEnumerable<string> DirectoriesOf(SitePlan plan) =>
        plan.Cas.Select(ca => ca.Directory.Id).Append(SiteNotes.Peek(plan.Site)?.Directory).OfType<string>().Distinct();

    /// <summary>Deletes the subject's certificates and keys from those CAs.</summary>
    public async Task DeleteAsync(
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

        certificates.Unsaved.TryRemove(subject, out _);
        notifier.CertificateChanged(subject);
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
}
