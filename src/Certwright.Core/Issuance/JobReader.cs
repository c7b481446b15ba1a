using Certwright.Certificates;
using Certwright.Configuration;
using Certwright.Sites;
using Certwright.Storage;

namespace Certwright.Issuance;

internal enum SitePresence
{
    Present,

    /// <summary>It is gone, or has changed hands. The next owner's site gets a job of its own.</summary>
    Removed,
}

/// <summary>Reads a job's site: at its start, and again whenever another process may have changed it.</summary>
internal sealed class JobReader(
    SiteDirectory siteDirectory,
    RenewalStateReader states,
    StoreProvider stores,
    KeptOrders keptOrders,
    IHostEndpoints host
)
{
    /// <summary>Reads the notes alone, so that a failure to read the certificate can be recorded in them.</summary>
    public async ValueTask<JobProgress> StartAsync(
        Site site,
        JobRequest request,
        CancellationToken cancellationToken
    ) => new(request, await ReadNotesAsync(site, cancellationToken).ConfigureAwait(false), host.Hold);

    public async Task ReadCertificateAsync(JobProgress job, CancellationToken cancellationToken)
    {
        job.State.Plan.ThrowIfProblems();
        try
        {
            job.State = await states.WithCertificateAsync(job.State, cancellationToken).ConfigureAwait(false);
            if (job.State.Notes.Forced)
            {
                job.State = await keptOrders.ReadAsync(job.State, cancellationToken).ConfigureAwait(false);
            }
        }
        catch (CertwrightException e) when (job.Request.Force && e is (DamagedCertificateException or PluginException))
        {
            // Only an operator's --force replaces what cannot be read.
            // A store that is down fails the write that comes before the order.
        }
    }

    public async Task<SitePresence> ReadAgainAsync(JobProgress job, CancellationToken cancellationToken)
    {
        var site = await siteDirectory.GetBySubjectAsync(job.Site.Subject, cancellationToken).ConfigureAwait(false);
        if (site is null || await HasChangedHandsAsync(job.Site, site, cancellationToken).ConfigureAwait(false))
        {
            return SitePresence.Removed;
        }

        var (before, workingTypes) = (job.State.Notes, job.State.Plan.WorkingTypes);
        job.State = await ReadNotesAsync(site, cancellationToken).ConfigureAwait(false);
        await ReadCertificateAsync(job, cancellationToken).ConfigureAwait(false);
        job.State = job.State with
        {
            Notes = job.State.Notes.WithNewerAriOf(before),
            Plan = job.State.Plan.Preferring(workingTypes),
        };
        return SitePresence.Present;
    }

    /// <summary>
    /// Takes the site's lease, and reads the site again before the work: whoever held the lease may have done that
    /// work, or the site may have been edited.
    /// </summary>
    public async Task<AttemptResult> UnderLeaseAsync(
        JobProgress job,
        Func<StoreHandle, HeldLease, Task<AttemptResult>> work,
        CancellationToken cancellationToken
    )
    {
        var store = await stores.GetAsync(job.State.Plan.Settings.Store, cancellationToken).ConfigureAwait(false);
        await using var lease = await store
            .Leases.TryTakeAsync(StoredNames.SiteLease(job.Site.Subject), cancellationToken)
            .ConfigureAwait(false);
        if (lease is null)
        {
            return new AttemptResult.NoLease();
        }

        if (await ReadAgainAsync(job, cancellationToken).ConfigureAwait(false) == SitePresence.Removed)
        {
            return new AttemptResult.Finished(job.ResultOfRemoval);
        }

        var storeNow = await stores.GetAsync(job.State.Plan.Settings.Store, cancellationToken).ConfigureAwait(false);
        return storeNow == store ? await work(store, lease).ConfigureAwait(false) : new AttemptResult.NoLease();
    }

    private async ValueTask<bool> HasChangedHandsAsync(Site before, Site now, CancellationToken cancellationToken) =>
        now.Tenant != before.Tenant && await siteDirectory.HasHandoversAsync(cancellationToken).ConfigureAwait(false);

    /// <summary>A site that has changed hands does not inherit the time that its last tenant was away.</summary>
    private async ValueTask<RenewalState> ReadNotesAsync(Site site, CancellationToken cancellationToken)
    {
        var state = await states.ReadNotesAsync(site, cancellationToken).ConfigureAwait(false);
        var isAnothersLook = state.Notes.Look is { } look && look.Tenant != site.Tenant;
        return isAnothersLook ? state with { Notes = state.Notes with { Look = null, OwnCheckFailed = false } } : state;
    }
}
