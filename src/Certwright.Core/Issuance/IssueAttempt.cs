using Certwright.Events;
using Certwright.Pacing;
using Certwright.Storage;

namespace Certwright.Issuance;

/// <summary>A job's attempt at a certificate: take a worker and the lease, decide again, order, and record.</summary>
internal sealed class IssueAttempt(
    WorkQueue queue,
    JobReader reader,
    KeptOrders keptOrders,
    Issuer issuer,
    SiteLooker looker,
    JobRecorder recorder,
    OrderMetrics metrics,
    TimeProvider time
)
{
    public async Task<AttemptResult> RunAsync(JobProgress job, CancellationToken cancellationToken)
    {
        using var worker = await queue
            .EnterAsync(job.Site.Tenant, job.Request.Urgent, cancellationToken)
            .ConfigureAwait(false);
        if (worker is null)
        {
            var cause = $"{WorkQueue.MaxWaiting:N0} orders are waiting already.";
            var queueFull = JobDecision.Wait.WhileBusy(cause, time.GetUtcNow());
            return await recorder.SettleAsync(job.State, queueFull, cancellationToken).ConfigureAwait(false);
        }

        return await reader.UnderLeaseAsync(job, OrderIfStillDueAsync, cancellationToken).ConfigureAwait(false);

        async Task<AttemptResult> OrderIfStillDueAsync(StoreHandle store, HeldLease lease)
        {
            var decision = job.Decide(time.GetUtcNow());
            if (decision is JobDecision.Look)
            {
                return new AttemptResult.DecideAgain();
            }

            if (decision is not JobDecision.Order)
            {
                return await recorder.SettleAsync(job.State, decision, cancellationToken).ConfigureAwait(false);
            }

            job.State = await keptOrders.NoteIfForcedAsync(job.State, cancellationToken).ConfigureAwait(false);
            return await OrderAsync(new(job.State, job.Request, store, lease, worker), cancellationToken)
                .ConfigureAwait(false);
        }
    }

    private async Task<AttemptResult> OrderAsync(OrderContext context, CancellationToken cancellationToken)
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
            return new AttemptResult.NoLease();
        }
        catch (Exception e) when (!cancellationToken.IsCancellationRequested)
        {
            // Recorded before the lease is let go, so that the next node sees the back-off.
            var state = await keptOrders.ReadAfterFailureAsync(context.State, cancellationToken).ConfigureAwait(false);
            state = await looker.AfterFailureAsync(state, context.Request, e, cancellationToken).ConfigureAwait(false);
            result = await recorder.NotIssuedAsync(state, e, cancellationToken).ConfigureAwait(false);
        }

        measurement.Complete(result);
        return new AttemptResult.Finished(result);
    }
}
