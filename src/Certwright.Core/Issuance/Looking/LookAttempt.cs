using System.Diagnostics.CodeAnalysis;
using Certwright.Certificates;
using Certwright.Events;

namespace Certwright.Issuance;

/// <summary>
/// A job's attempt to learn, without the CA, whether its site may order. It takes the lease and no worker, so that dead
/// names never hold up an order.
/// </summary>
[SuppressMessage("Design", "CA1001", Justification = "The semaphores have no wait handle.")]
internal sealed class LookAttempt(
    JobReader reader,
    SiteLooker looker,
    AbandonedSites abandoned,
    JobRecorder recorder,
    ChangeNotifier notifier,
    TimeProvider time
)
{
    // Each look holds a lease and some sockets. A new or visited name has a line of its own, so that dead names never
    // hold up a sign-up.
    private readonly SemaphoreSlim _routine = new(128);
    private readonly SemaphoreSlim _prompt = new(32);

    public async Task<AttemptResult> RunAsync(JobProgress job, CancellationToken cancellationToken)
    {
        var isRoutine = job.State.Notes.Look is { IsFailing: true } && job.Request is { Verify: false, Urgent: false };
        var line = isRoutine ? _routine : _prompt;
        await line.WaitAsync(cancellationToken).ConfigureAwait(false);
        try
        {
            return await reader
                .UnderLeaseAsync(job, (_, _) => LookIfStillDueAsync(job, cancellationToken), cancellationToken)
                .ConfigureAwait(false);
        }
        finally
        {
            line.Release();
        }
    }

    /// <summary>Once a job is recorded: the cache looks a site that has moved up more often.</summary>
    public void TellCaches(Site before, RenewalState after)
    {
        if (after.Notes.Look?.Moved == true && SiteStages.Of(before) != SiteStage.Moved)
        {
            notifier.CertificateChanged(before.Subject);
        }
    }

    private async Task<AttemptResult> LookIfStillDueAsync(JobProgress job, CancellationToken cancellationToken)
    {
        if (job.Decide(time.GetUtcNow()) is not JobDecision.Look)
        {
            return new AttemptResult.DecideAgain();
        }

        var look = await looker.LookAsync(job.State, job.Request, cancellationToken).ConfigureAwait(false);
        switch (await abandoned.RemoveIfOverdueAsync(look.State, cancellationToken).ConfigureAwait(false))
        {
            case Abandonment.Removed:
                return new AttemptResult.Finished(job.ResultOfRemoval);
            case Abandonment.SiteChanged:
                return new AttemptResult.DecideAgain();
        }

        job.State = look.State;
        job.Looked = await looker.CompareWithRefusalAsync(look, job.Request, cancellationToken).ConfigureAwait(false);
        if (job is { Looked: Looked.AndCannotTell, Request.NamedByOperator: true })
        {
            // The operator may know better, so the site does not wait among the names that fail our check.
            job.State = job.State with { Notes = job.State.Notes with { OwnCheckFailed = false, Wait = null } };
        }

        if (job.Decide(time.GetUtcNow()) is not JobDecision.Order and var decision)
        {
            return await recorder.SettleAsync(job.State, decision, cancellationToken).ConfigureAwait(false);
        }

        await recorder.LookedAsync(job.State, cancellationToken).ConfigureAwait(false);
        return new AttemptResult.DecideAgain();
    }
}
