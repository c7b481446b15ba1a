using Certwright.Accounts;
using Certwright.Acme;
using Certwright.Certificates;
using Certwright.Challenges;
using Certwright.Pacing;

namespace Certwright.Issuance;

/// <summary>Resumes an order that was cut off, or else places a new one within the CA's limits.</summary>
internal sealed class OrderOpener(
    AccountProvider accounts,
    AcmeClients clients,
    OrderKeys keys,
    OrderJournal journal,
    ChallengePublisher publisher,
    Pacer pacer,
    TimeProvider time
)
{
    public async Task<OpenOrder> OpenAsync(OrderAttempt attempt, CancellationToken cancellationToken)
    {
        var context = attempt.Context;
        var account = await accounts.GetAsync(attempt.Scope, cancellationToken).ConfigureAwait(false);
        var earlier = await OrderJournal.ReadAsync(context.Store, attempt.Id, cancellationToken).ConfigureAwait(false)
            ?? new();
        if (await FindResumableAsync(attempt, account, earlier, cancellationToken).ConfigureAwait(false) is { } order)
        {
            return new(account, order, KeyFor(context.State, account, earlier.Key), earlier) { IsResumed = true };
        }

        var key = KeyFor(context.State, account, resumedPem: null);
        var leftovers = await publisher
            .RemoveLeftoversAsync(context.Plan, earlier.Challenges, cancellationToken)
            .ConfigureAwait(false);
        await journal
            .LeaveForSweeperAsync(context.Store, context.Site.Subject, leftovers, cancellationToken)
            .ConfigureAwait(false);
        await EnsureStoreIsWritableAsync(attempt, cancellationToken).ConfigureAwait(false);
        return await PlaceAsync(attempt, account, key, cancellationToken).ConfigureAwait(false);
    }

    private static async Task<AcmeOrder?> FindResumableAsync(
        OrderAttempt attempt,
        AcmeAccount account,
        PendingOrder earlier,
        CancellationToken cancellationToken
    )
    {
        if (earlier.Url is null || earlier.Purpose != attempt.Purpose)
        {
            return null;
        }

        try
        {
            var order = await account.GetOrderAsync(new(earlier.Url), cancellationToken).ConfigureAwait(false);
            var isAlive =
                order.Status is AcmeStatus.Pending or AcmeStatus.Ready or AcmeStatus.Processing or AcmeStatus.Valid;
            return isAlive ? order : null;
        }
        catch (AcmeException e) when (e is { IsTransient: false, RetryAt: null })
        {
            // The CA has dropped it, or it was another account's.
            return null;
        }
    }

    private OrderKey KeyFor(RenewalState state, AcmeAccount account, string? resumedPem)
    {
        var key = keys.For(state, resumedPem);
        if (key.Csr.PublicKey.Equals(account.Key.PublicKey))
        {
            var setting = state.Plan.Location.At(key.Pem is null ? "csrFile" : "keyFile");
            throw new ConfigException(
                new ConfigProblem(
                    setting,
                    "This is the account's key, which must never be a certificate's. Use another."
                )
            );
        }

        return key;
    }

    // A certificate that cannot be kept is a waste of the CA's limits.
    private async Task EnsureStoreIsWritableAsync(OrderAttempt attempt, CancellationToken cancellationToken)
    {
        var store = attempt.Context.Store;
        await attempt.Context.Lease.EnsureHeldAsync(cancellationToken).ConfigureAwait(false);
        await journal.BeginAsync(store, attempt.Id, cancellationToken).ConfigureAwait(false);
        if (store.Records.AreShared)
        {
            return;
        }

        // The journal of a store without records is in memory, so the account is written again to try the store.
        await using var lease = await store
            .Leases.TakeAsync(StoredNames.Of(attempt.Scope.Id), cancellationToken)
            .ConfigureAwait(false);
        if (await store.GetAccountAsync(attempt.Scope.Id, cancellationToken).ConfigureAwait(false) is { } stored)
        {
            await store.SetAccountAsync(stored, lease, cancellationToken).ConfigureAwait(false);
        }
    }

    private async Task<OpenOrder> PlaceAsync(
        OrderAttempt attempt,
        AcmeAccount account,
        OrderKey key,
        CancellationToken cancellationToken
    )
    {
        var state = attempt.Context.State;
        var request = new NewOrderRequest
        {
            Identifiers = Identifiers.Of(state.Site),
            Profile = attempt.Ca.Profile,
            Replaces = await FindPredecessorAsync(attempt, cancellationToken).ConfigureAwait(false),
        };

        var now = time.GetUtcNow();
        var limits = attempt.Scope.Limits;
        var charge = OrderCharge.For(limits, state, namesPredecessor: request.Replaces is not null, now);
        await pacer
            .TakeAsync(charge.Limits, limits.Failures(state.Site.Altnames), cancellationToken)
            .ConfigureAwait(false);
        try
        {
            (account, var order) = await SendAsync(attempt.Scope, account, request, cancellationToken)
                .ConfigureAwait(false);
            var lostExemption = charge.IsExempt && order.Replaces is null;
            if (lostExemption)
            {
                await pacer.CountAsync(limits.Order, 1, cancellationToken).ConfigureAwait(false);
            }

            var record = new PendingOrder
            {
                Started = now,
                Url = order.Url.OriginalString,
                Key = key.Pem,
                Purpose = attempt.Purpose,
                Counted = !charge.IsExempt || lostExemption,
            };
            return new(account, order, key, record);
        }
        catch (Exception e) when (e is AcmeException or CertwrightException)
        {
            await pacer.CountAsync(charge.Limits, -1, cancellationToken).ConfigureAwait(false);
            throw;
        }
    }

    /// <summary>
    /// The ARI id of the certificate that the order replaces, when the CA would take it (RFC 9773, section 5).
    /// </summary>
    private async Task<string?> FindPredecessorAsync(OrderAttempt attempt, CancellationToken cancellationToken)
    {
        var state = attempt.Context.State;
        if (state.Certificate is not { } previous || previous.DirectoryUrl != attempt.Id.DirectoryUrl)
        {
            return null;
        }

        if (previous.ExpiresAt <= time.GetUtcNow() || !previous.Altnames.Intersect(state.Site.Altnames).Any())
        {
            return null;
        }

        var client = await clients.GetAsync(attempt.Ca, cancellationToken).ConfigureAwait(false);
        var directory = await client.GetDirectoryAsync(cancellationToken).ConfigureAwait(false);
        return directory.RenewalInfo is null ? null : previous.AriId;
    }

    private async Task<(AcmeAccount Account, AcmeOrder Order)> SendAsync(
        AccountScope scope,
        AcmeAccount account,
        NewOrderRequest request,
        CancellationToken cancellationToken
    )
    {
        try
        {
            return (account, await account.CreateOrderAsync(request, cancellationToken).ConfigureAwait(false));
        }
        catch (AcmeException e)
        {
            if (
                await accounts.RecoverAsync(scope, account, e, cancellationToken).ConfigureAwait(false)
                is not { } recovered
            )
            {
                throw;
            }

            return (recovered, await recovered.CreateOrderAsync(request, cancellationToken).ConfigureAwait(false));
        }
    }
}
