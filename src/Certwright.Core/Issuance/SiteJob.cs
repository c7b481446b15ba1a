using Certwright.Certificates;
using Certwright.Configuration;
using Certwright.Events;
using Certwright.Pacing;
using Certwright.Sites;
using Certwright.Storage;

namespace Certwright.Issuance;

/// <summary>
/// The one way to a certificate, for first issue, renewal, on-demand and forced alike:
/// look in the store, take a worker and the lease, look again, order, commit, schedule.
/// </summary>
internal sealed class SiteJob(
    SiteDirectory siteDirectory,
    RenewalStateReader states,
    AriPoller ari,
    WorkQueue queue,
    StoreProvider stores,
    SiteLooker looker,
    Issuer issuer,
    KeptOrders keptOrders,
    JobRecorder recorder,
    OrderMetrics metrics,
    IHostEndpoints host,
    TimeProvider time
)
{
    private static readonly TimeSpan RetryWhenBusy = TimeSpan.FromMinutes(1);

    private DateTimeOffset Now => time.GetUtcNow();

    /// <summary>A failure is a result. It throws only for cancellation.</summary>
    public async Task<RenewalResult> RunAsync(Site site, JobRequest request, CancellationToken cancellationToken)
    {
        Job? job = null;
        try
        {
            job = new(request, await states.ReadNotesAsync(site, cancellationToken).ConfigureAwait(false));
            var result = await WorkAsync(job, cancellationToken).ConfigureAwait(false);
            looker.TellCaches(site, job.State);
            return result;
        }
        catch (Exception e) when (!cancellationToken.IsCancellationRequested)
        {
            var recording = job is null
                ? recorder.NotesUnreadableAsync(site, e, cancellationToken)
                : recorder.FailedBeforeOrderAsync(job.State, request, e, cancellationToken);
            return await recording.ConfigureAwait(false);
        }
        catch (Exception e) when (e is not OperationCanceledException)
        {
            throw new OperationCanceledException(cancellationToken);
        }
    }

    private async Task<RenewalResult> WorkAsync(Job job, CancellationToken cancellationToken)
    {
        await ReadCertificateAsync(job, cancellationToken).ConfigureAwait(false);
        job.SerialAtStart = job.State.Certificate?.Serial;
        if (!job.Request.Force && await ari.ShouldAskAsync(job.State, cancellationToken).ConfigureAwait(false))
        {
            using var worker = await queue
                .EnterAsync(job.Site.Tenant, isUrgent: false, cancellationToken)
                .ConfigureAwait(false);
            job.State = await ari.PollAsync(job.State, justIssued: false, cancellationToken).ConfigureAwait(false);
        }

        var wait = new LeaseWait(job.State.Plan.Config.Defaults, time);
        while (true)
        {
            var attempt = await AttemptAsync(job, wait, cancellationToken).ConfigureAwait(false);
            if (attempt is Attempt.Finished finished)
            {
                return finished.Result;
            }

            if (attempt is Attempt.NeedsWorker)
            {
                continue;
            }

            await Task.Delay(wait.NextPause(), time, cancellationToken).ConfigureAwait(false);
            if (await ReadAgainAsync(job, cancellationToken).ConfigureAwait(false) == SitePresence.Removed)
            {
                return job.ResultOfRemoval;
            }
        }
    }

    private async Task<Attempt> AttemptAsync(Job job, LeaseWait wait, CancellationToken cancellationToken)
    {
        var decision = job.Decide(Now);
        if (decision is JobDecision.Look && !wait.IsOver)
        {
            // A look takes no worker, so that dead names never hold up an order.
            using var turn = await looker
                .WaitForTurnAsync(job.State, job.Request, cancellationToken)
                .ConfigureAwait(false);
            return await AttemptUnderLeaseAsync(job, worker: null, cancellationToken).ConfigureAwait(false);
        }

        if (decision is not (JobDecision.Order or JobDecision.Look))
        {
            return await SettleAsync(job, decision, cancellationToken).ConfigureAwait(false);
        }

        if (host.Hold is { } hold && hold.AppliesTo(job.Site))
        {
            return await SettleAsync(job, WaitWhileBusy(hold.Reason), cancellationToken).ConfigureAwait(false);
        }

        using var worker = await queue
            .EnterAsync(job.Site.Tenant, job.Request.Urgent, cancellationToken)
            .ConfigureAwait(false);
        if (worker is null)
        {
            var queueFull = WaitWhileBusy($"{WorkQueue.MaxWaiting:N0} orders are waiting already.");
            return await SettleAsync(job, queueFull, cancellationToken).ConfigureAwait(false);
        }

        if (wait.IsOver)
        {
            return await SettleAsync(job, WaitWhileBusy("Another process is working on this site."), cancellationToken)
                .ConfigureAwait(false);
        }

        return await AttemptUnderLeaseAsync(job, worker, cancellationToken).ConfigureAwait(false);
    }

    private async Task<Attempt> AttemptUnderLeaseAsync(
        Job job,
        WorkQueue.Worker? worker,
        CancellationToken cancellationToken
    )
    {
        var store = await stores.GetAsync(job.State.Plan.Settings.Store, cancellationToken).ConfigureAwait(false);
        await using var lease = await store
            .Leases.TryTakeAsync(StoredNames.SiteLease(job.Site.Subject), cancellationToken)
            .ConfigureAwait(false);
        if (lease is null)
        {
            return new Attempt.NoLease();
        }

        // Whoever held the lease before may have done the work, or the site may have been edited.
        if (await ReadAgainAsync(job, cancellationToken).ConfigureAwait(false) == SitePresence.Removed)
        {
            return new Attempt.Finished(job.ResultOfRemoval);
        }

        var storeNow = await stores.GetAsync(job.State.Plan.Settings.Store, cancellationToken).ConfigureAwait(false);
        if (storeNow != store)
        {
            return new Attempt.NoLease();
        }

        if (job.Decide(Now) is JobDecision.Look)
        {
            job.State = await looker.LookAsync(job.State, job.Request, cancellationToken).ConfigureAwait(false);
            job.Looked = await looker
                .CompareWithRefusalAsync(job.State, job.Request, cancellationToken)
                .ConfigureAwait(false);
            if (await looker.RemoveIfAbandonedAsync(job.State, cancellationToken).ConfigureAwait(false))
            {
                return new Attempt.Finished(job.ResultOfRemoval);
            }
        }

        if (job.Decide(Now) is not JobDecision.Order and var decision)
        {
            return await SettleAsync(job, decision, cancellationToken).ConfigureAwait(false);
        }

        if (worker is null)
        {
            await recorder.LookedAsync(job.State, cancellationToken).ConfigureAwait(false);
            return new Attempt.NeedsWorker();
        }

        job.State = await keptOrders.NoteIfForcedAsync(job.State, cancellationToken).ConfigureAwait(false);
        return await OrderAsync(new(job.State, job.Request, store, lease, worker), cancellationToken)
            .ConfigureAwait(false);
    }

    private async Task<Attempt> OrderAsync(OrderContext context, CancellationToken cancellationToken)
    {
        using var measurement = metrics.StartOrder(context.Site);
        RenewalResult result;
        try
        {
            var issued = await issuer.IssueAsync(context, cancellationToken).ConfigureAwait(false);
            var looked = await looker.AfterIssueAsync(context.State, cancellationToken).ConfigureAwait(false);
            result = await recorder.IssuedAsync(looked, issued, cancellationToken).ConfigureAwait(false);
        }
        catch (LeaseLostException)
        {
            return new Attempt.NoLease();
        }
        catch (Exception e) when (!cancellationToken.IsCancellationRequested)
        {
            // Recorded before the lease is let go, so that the next node sees the back-off.
            var state = await keptOrders.ReadAfterFailureAsync(context.State, cancellationToken).ConfigureAwait(false);
            state = await looker.AfterFailureAsync(state, context.Request, e, cancellationToken).ConfigureAwait(false);
            result = await recorder.NotIssuedAsync(state, e, cancellationToken).ConfigureAwait(false);
        }

        measurement.Complete(result);
        return new Attempt.Finished(result);
    }

    private JobDecision.Wait WaitWhileBusy(string cause) => new(new SiteError(cause) { RetryAt = Now + RetryWhenBusy });

    /// <summary>Ends the job without an order.</summary>
    private async Task<Attempt> SettleAsync(Job job, JobDecision decision, CancellationToken cancellationToken)
    {
        var recording = decision switch
        {
            JobDecision.Wait wait => recorder.DeferredAsync(job.State, wait.Why, cancellationToken),
            JobDecision.Hold => recorder.HeldAsync(job.State, cancellationToken),
            _ => recorder.UnchangedAsync(job.State, cancellationToken),
        };
        return new Attempt.Finished(await recording.ConfigureAwait(false));
    }

    private async Task<SitePresence> ReadAgainAsync(Job job, CancellationToken cancellationToken)
    {
        if (
            await siteDirectory.GetBySubjectAsync(job.Site.Subject, cancellationToken).ConfigureAwait(false)
            is not { } site
        )
        {
            return SitePresence.Removed;
        }

        var (before, workingTypes) = (job.State.Notes, job.State.Plan.WorkingTypes);
        job.State = await states.ReadNotesAsync(site, cancellationToken).ConfigureAwait(false);
        await ReadCertificateAsync(job, cancellationToken).ConfigureAwait(false);
        job.State = job.State with
        {
            Notes = job.State.Notes.WithNewerAriOf(before),
            Plan = job.State.Plan.Preferring(workingTypes),
        };
        return SitePresence.Present;
    }

    private async Task ReadCertificateAsync(Job job, CancellationToken cancellationToken)
    {
        job.State.Plan.ThrowIfProblems();
        try
        {
            job.State = await states.WithCertificateAsync(job.State, cancellationToken).ConfigureAwait(false);
            job.State = await keptOrders.ReadAsync(job.State, cancellationToken).ConfigureAwait(false);
        }
        catch (CertwrightException e) when (job.Request.Force && e is (DamagedCertificateException or PluginException))
        {
            // Only an operator's --force replaces what cannot be read.
            // A store that is down fails the write that comes before the order.
        }
    }

    private enum SitePresence
    {
        Present,
        Removed,
    }

    private abstract record Attempt
    {
        public sealed record Finished(RenewalResult Result) : Attempt;

        /// <summary>Another process holds the site's lease, or took it over. The job pauses, and looks again.</summary>
        public sealed record NoLease : Attempt;

        /// <summary>A look has found that the site may order.</summary>
        public sealed record NeedsWorker : Attempt;
    }

    /// <summary>What one run of the job knows so far.</summary>
    private sealed class Job(JobRequest request, RenewalState state)
    {
        public JobRequest Request => request;

        public RenewalState State { get; set; } = state;

        public string? SerialAtStart { get; set; }

        public Looked Looked { get; set; }

        public Site Site => State.Site;

        public RenewalResult ResultOfRemoval => new(Site.Subject, RenewalOutcome.Unchanged);

        public JobDecision Decide(DateTimeOffset now) => JobDecision.Make(State, request, SerialAtStart, Looked, now);
    }
}
