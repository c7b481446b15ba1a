using Certwright.Accounts;
using Certwright.Acme;
using Certwright.Certificates;
using Certwright.Shared;

namespace Certwright.Issuance;

/// <summary>
/// The rules for an order that may hold a certificate. Its key is in the journal alone, and another order would have
/// the names issued twice.
/// </summary>
internal static class FinalizedOrders
{
    // The try that finalized it, and one that resumes it.
    private const int TriesBeforeFallback = 2;

    // The try that finalized it, and two that resume it.
    private const int TriesBeforeGivingUp = 3;

    private static readonly TimeSpan ShortWait = TimeSpan.FromMinutes(10);
    private static readonly TimeSpan LongestInterference = TimeSpan.FromDays(1);

    /// <summary>The site's CAs in their order, but first any that may have issued the certificate already.</summary>
    public static async Task<List<OrderAttempt>> AttemptsAsync(
        OrderContext context,
        CancellationToken cancellationToken
    )
    {
        List<OrderAttempt> attempts = [.. context.Plan.Cas.Select(ca => OrderAttempt.First(context, ca))];
        if (attempts.Count == 1)
        {
            return attempts;
        }

        List<OrderAttempt> first = [];
        foreach (var attempt in attempts)
        {
            var kept = await OrderJournal.ReadAsync(context.Store, attempt.Id, cancellationToken).ConfigureAwait(false);
            if (kept?.MayBeIssuedFor(attempt) == true)
            {
                attempt.AwaitsResume = kept.FailedTries < TriesBeforeFallback;
                first.Add(attempt);
            }
        }

        return [.. first.Union(attempts)];
    }

    /// <summary>Whether an order that the CA still shows, and that has just failed again, must make way.</summary>
    public static bool IsStuck(PendingOrder order, RenewalState state, DateTimeOffset now)
    {
        var deadline = order.Started + LongestInterference;
        var isUrgent = state.Certificate is not null && !CanWaitUntil(deadline, state, now);
        return order.FailedTries + 1 >= TriesBeforeGivingUp && (deadline < now || isUrgent);
    }

    /// <summary>Counts the failed try, and tells whether the other CAs must wait for a resume of its order.</summary>
    public static async Task<bool> HoldsBackOtherCasAsync(
        OrderAttempt attempt,
        Exception failure,
        DateTimeOffset now,
        CancellationToken cancellationToken
    )
    {
        var context = attempt.Context;
        var hasOtherCas = context.Plan.Cas.Count > 1;
        if (CaOutages.WasNotAsked(failure) || (!hasOtherCas && failure is not AcmeException))
        {
            return false;
        }

        // The try that has just failed may have rewritten the entry.
        var kept = await OrderJournal.ReadAsync(context.Store, attempt.Id, cancellationToken).ConfigureAwait(false);
        if (kept?.MayBeIssuedFor(attempt) != true)
        {
            return false;
        }

        if (failure is CaWaitException { RetryAt: { } until })
        {
            var isBearable = until <= now + ShortWait || CanWaitUntil(until, context.State, now);
            return isBearable && kept.FailedTries < TriesBeforeFallback;
        }

        kept = kept with { FailedTries = kept.FailedTries + 1 };
        await context.Lease.EnsureHeldAsync(cancellationToken).ConfigureAwait(false);
        await OrderJournal.WriteAsync(context.Store, attempt.Id, kept, cancellationToken).ConfigureAwait(false);
        return hasOtherCas && kept.FailedTries < TriesBeforeFallback;
    }

    /// <summary>Whether the certificate in use will still have half of its remaining life.</summary>
    public static bool CanWaitUntil(DateTimeOffset opening, RenewalState state, DateTimeOffset now) =>
        state.Certificate is { Revoked: false } current && opening <= now + ((current.ExpiresAt - now) / 2);

    /// <summary>Whether the reply to a read of the order says that the CA does not have it for us.</summary>
    public static bool SaysMissing(AcmeException reply, PendingOrder order, DateTimeOffset now)
    {
        var verdict = ReplyPolicy.Judge(reply);
        return verdict.Kind switch
        {
            _ when reply.RetryAt is not null => false,
            ReplyKind.Lagging => true,

            // Most likely a proxy's page. But it may be all that the order's URL will ever give.
            ReplyKind.Unusable => order.Started + LongestInterference < now,
            _ => !verdict.IsPassing,
        };
    }
}
