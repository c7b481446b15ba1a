using Certwright.Pacing;

namespace Certwright.Issuance;

/// <summary>
/// The one way to a certificate, for first issue, renewal, on-demand and forced alike: read the site's state, decide,
/// and make the attempt that the decision asks for, until one of them ends the job.
/// </summary>
internal sealed class SiteJob(
    JobReader reader,
    AriPoller ari,
    WorkQueue queue,
    LookAttempt look,
    IssueAttempt issue,
    JobRecorder recorder,
    TimeProvider time
)
{
    private DateTimeOffset Now => time.GetUtcNow();

    /// <summary>A failure is a result. It throws only for cancellation.</summary>
    public async Task<RenewalResult> RunAsync(Site site, JobRequest request, CancellationToken cancellationToken)
    {
        JobProgress? job = null;
        try
        {
            job = await reader.StartAsync(site, request, cancellationToken).ConfigureAwait(false);
            var result = await WorkAsync(job, cancellationToken).ConfigureAwait(false);
            look.TellCaches(site, job.State);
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

    private async Task<RenewalResult> WorkAsync(JobProgress job, CancellationToken cancellationToken)
    {
        await reader.ReadCertificateAsync(job, cancellationToken).ConfigureAwait(false);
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
            if (attempt is AttemptResult.Finished finished)
            {
                return finished.Result;
            }

            if (attempt is AttemptResult.NoLease)
            {
                await Task.Delay(wait.NextPause(), time, cancellationToken).ConfigureAwait(false);
                if (await reader.ReadAgainAsync(job, cancellationToken).ConfigureAwait(false) == SitePresence.Removed)
                {
                    return job.ResultOfRemoval;
                }
            }
        }
    }

    private Task<AttemptResult> AttemptAsync(JobProgress job, LeaseWait wait, CancellationToken cancellationToken)
    {
        var decision = job.Decide(Now);
        if (decision is JobDecision.Look or JobDecision.Order && wait.IsOver)
        {
            decision = JobDecision.Wait.WhileBusy("Another process is working on this site.", Now);
        }

        return decision switch
        {
            JobDecision.Look => look.RunAsync(job, cancellationToken),
            JobDecision.Order => issue.RunAsync(job, cancellationToken),
            _ => recorder.SettleAsync(job.State, decision, cancellationToken),
        };
    }
}
