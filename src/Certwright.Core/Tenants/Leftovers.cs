using Certwright.Certificates;
using Certwright.Configuration;
using Certwright.Events;
using Certwright.Issuance;
using Certwright.Storage;

namespace Certwright.Tenants;

/// <summary>Keeps the certificate that a removed site leaves in the store from passing to another tenant.</summary>
internal sealed class Leftovers(
    IConfigSource configSource,
    StoreProvider stores,
    CertificateRepository certificates,
    SiteJobs jobs,
    ChangeNotifier notifier,
    EventBus events,
    EngineLifetime lifetime,
    TimeProvider time
)
{
    public const string Collection = "removals";

    private static readonly TimeSpan WaitForOrder = TimeSpan.FromSeconds(20);

    private enum Fate
    {
        Inherit,
        Delete,
        Refuse,
    }

    /// <summary>
    /// Notes whose certificate it is. Without the note it is only harder to come by, so a failure is an event.
    /// </summary>
    public Task NoteAsync(Site removed) =>
        events.RunReportingAsync(() => WriteNoteAsync(removed, lifetime.Stopping), lifetime.Stopping);

    /// <summary>Before a site is added, deletes a certificate that another owner has given up.</summary>
    /// <exception cref="RefusedException">A tenant would get a good certificate whose owner is not known.</exception>
    public async Task ClearAsync(Caller caller, Site site, CancellationToken cancellationToken)
    {
        if (site.Tenant is null)
        {
            return;
        }

        var plan = await configSource.PlanForAsync(site, cancellationToken).ConfigureAwait(false);
        var records = await stores.GetSharedRecordsAsync(cancellationToken).ConfigureAwait(false);
        var removal = await records.GetAsync<Removal>(IdOf(site), cancellationToken).ConfigureAwait(false);
        if (await certificates.LoadAsync(plan, cancellationToken).ConfigureAwait(false) is not { } left)
        {
            return;
        }

        switch (FateOf(left, removal, site, caller, time.GetUtcNow()))
        {
            case Fate.Refuse:
                throw RefusedException.NameTaken(
                    site.Subject,
                    "It still has the certificate of an earlier site. "
                        + "Ask the operator to revoke that, or to add the site for you."
                );
            case Fate.Delete:
                await DeleteAsync(plan, cancellationToken).ConfigureAwait(false);
                await records.DeleteAsync(IdOf(site), cancellationToken).ConfigureAwait(false);
                break;
        }
    }

    private static RecordId IdOf(Site site) => new(Collection, site.Subject.Value);

    private static Fate FateOf(SiteCertificate left, Removal? removal, Site site, Caller caller, DateTimeOffset now)
    {
        if (removal?.Serial == left.Serial)
        {
            return removal.Tenant == site.Tenant ? Fate.Inherit : Fate.Delete;
        }

        if (caller.IsOperator)
        {
            return Fate.Inherit;
        }

        // Its site may only have a typing error in config.json, or belong to another manager on this store.
        var mayStillBeWanted = !left.Revoked && left.ExpiresAt > now;
        return mayStillBeWanted ? Fate.Refuse : Fate.Delete;
    }

    private async Task WriteNoteAsync(Site removed, CancellationToken cancellationToken)
    {
        // An order that is under way still stores its certificate.
        var job = jobs.Running(removed.Subject) ?? Task.CompletedTask;
        await job.WaitAsync(WaitForOrder, time, CancellationToken.None)
            .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);

        var plan = await configSource.PlanForAsync(removed, cancellationToken).ConfigureAwait(false);
        if (await certificates.LoadAsync(plan, cancellationToken).ConfigureAwait(false) is { } left)
        {
            var records = await stores.GetSharedRecordsAsync(cancellationToken).ConfigureAwait(false);
            await records
                .SetAsync(
                    IdOf(removed),
                    new Removal(removed.Tenant, left.Serial),
                    RecordWrite.Durable,
                    cancellationToken
                )
                .ConfigureAwait(false);
        }
    }

    private async Task DeleteAsync(SitePlan plan, CancellationToken cancellationToken)
    {
        var subject = plan.Site.Subject;
        var plugin = (await stores.GetAsync(plan.Settings.Store, cancellationToken).ConfigureAwait(false)).Plugin;
        foreach (var ca in plan.Cas)
        {
            var id = new CertificateId(ca.Directory.Id, subject);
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

    private sealed record Removal(string? Tenant, string? Serial) : VersionedRecord;
}
