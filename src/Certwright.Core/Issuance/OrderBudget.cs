using Certwright.Acme;
using Certwright.Configuration;
using Certwright.Pacing;
using Certwright.Shared;

namespace Certwright.Issuance;

/// <summary>Keeps the pacer's counts and the account's pause in step with what becomes of each order.</summary>
internal sealed class OrderBudget(Pacer pacer, PublicSuffixSource suffixes, References references, TimeProvider time)
{
    private static readonly TimeSpan PauseWhenNoneIsGiven = TimeSpan.FromMinutes(1);

    private DateTimeOffset Now => time.GetUtcNow();

    public async Task ThrowIfPausedAsync(OrderAttempt attempt, CancellationToken cancellationToken)
    {
        var pause = await AccountPause
            .FindAsync(attempt.Context.Store, attempt.Scope.Id, Now, cancellationToken)
            .ConfigureAwait(false);
        if (pause is not null && !(pause.SparesRenewals && OrderCharge.IsRenewal(attempt, Now)))
        {
            throw new CaWaitException($"The account's orders are paused. {pause.Reason}") { RetryAt = pause.Until };
        }
    }

    /// <exception cref="PacedException">The site must wait.</exception>
    public async Task<OrderCharge> TakeAsync(
        OrderAttempt attempt,
        bool namesPredecessor,
        CancellationToken cancellationToken
    )
    {
        var state = attempt.Context.State;
        var isExempt = namesPredecessor && OrderCharge.IsInWindow(state, Now);
        var charge = isExempt ? OrderCharge.InWindow(attempt) : OrderCharge.For(attempt, suffixes, Now);
        var priority = OrderPriorities.Of(state.Notes, state.RenewAt, state.Certificate?.ExpiresAt, Now);
        await pacer
            .TakeAsync(charge.Spent, charge.Needed, cancellationToken, new(priority, state.Notes.PacedUntil))
            .ConfigureAwait(false);
        return charge;
    }

    public Task NotPlacedAsync(OrderCharge charge, CancellationToken cancellationToken) =>
        pacer.CountAsync(charge.Spent, -1, cancellationToken);

    /// <summary>Gives the journal's record, with what may have to be given back.</summary>
    public async Task<PendingOrder> PlacedAsync(
        OrderAttempt attempt,
        OrderCharge charge,
        AcmeOrder order,
        CancellationToken cancellationToken
    )
    {
        if (charge.IsExempt)
        {
            // The order itself counts only if the CA did not take it as a replacement after all.
            var full = OrderCharge.For(attempt, suffixes, Now);
            var owed = (order.Replaces is null ? full.Spent : full.ForCertificate).Except(charge.Spent).ToList();
            await pacer.CountAsync(owed, 1, cancellationToken).ConfigureAwait(false);
            return Record(full.ForCertificate, [.. full.Halves.Intersect(owed)]);
        }

        return Record(charge.ForCertificate, charge.Halves);

        PendingOrder Record(IReadOnlyList<Limit> reserved, IReadOnlyList<Limit> halves) =>
            new()
            {
                Started = Now,
                Reserved = reserved.Count > 0 ? reserved : null,
                Halves = halves.Count > 0 ? halves : null,
            };
    }

    /// <summary>
    /// The CA has passed the names, so their share of the limits is free for the next that fail our own check.
    /// </summary>
    public Task IssuedAsync(PendingOrder order) => pacer.CountAsync(order.Halves ?? [], -1, CancellationToken.None);

    /// <param name="attempt">The site and the CA.</param>
    /// <param name="order">An order that will give no certificate.</param>
    /// <param name="failed">The names that the CA could not validate.</param>
    /// <param name="cancellationToken">Stops the writes.</param>
    public async Task EndedAsync(
        OrderAttempt attempt,
        PendingOrder order,
        IEnumerable<DomainName> failed,
        CancellationToken cancellationToken
    )
    {
        var reserved = order.Counted ? OrderCharge.For(attempt, suffixes, Now).ForCertificate : order.Reserved;
        await pacer.CountAsync(reserved ?? [], -1, cancellationToken).ConfigureAwait(false);
        var failures = attempt.Scope.Limits.Failures(failed);
        var isDoubted = attempt.Context.State.Notes.OwnCheckFailed;
        await pacer
            .CountAsync(isDoubted ? OrderCharge.AndHalves(failures) : failures, 1, cancellationToken)
            .ConfigureAwait(false);
    }

    /// <summary>Spares other sites the refusal that this one met, where the CA's limit is theirs too.</summary>
    public async Task RefusedAsync(OrderAttempt attempt, AcmeException refusal, CancellationToken cancellationToken)
    {
        var verdict = ReplyPolicy.Judge(refusal, attempt.Names.Select(name => name.Value));
        var until = refusal.RetryAt ?? Now + PauseWhenNoneIsGiven;
        var wasAsked = refusal.InnerException is not AcmeException;
        if (verdict.Pauses == PauseScope.Account && wasAsked)
        {
            // If it stopped what we took for a renewal, it will stop the others too.
            var sparesRenewals = verdict.Kind == ReplyKind.OrderLimit && !OrderCharge.IsRenewal(attempt, Now);
            var pause = new AccountPause(until, references.Scrub(refusal.Message), sparesRenewals);
            await pause
                .BeginAsync(attempt.Context.Store, attempt.Scope.Id, Now, cancellationToken)
                .ConfigureAwait(false);
        }

        var limits = attempt.Scope.Limits;
        var empty = verdict.Kind switch
        {
            ReplyKind.OrderLimit => limits.NewOrder,
            ReplyKind.RateLimit => limits
                .Domains(attempt.Names, suffixes)
                .Where(each => ReplyPolicy.IsLimitOnDomain(refusal, each.Domain))
                .Select(each => each.Limit),
            _ => [],
        };
        await pacer.EmptyUntilAsync(empty, until, cancellationToken).ConfigureAwait(false);
    }
}
