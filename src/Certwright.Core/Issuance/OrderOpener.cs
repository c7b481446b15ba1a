using Certwright.Accounts;
using Certwright.Acme;
using Certwright.Challenges;
using Certwright.Events;

namespace Certwright.Issuance;

/// <summary>Resumes an order that was cut off, or else places a new one within the CA's limits.</summary>
internal sealed class OrderOpener(
    AccountProvider accounts,
    AcmeClients clients,
    OrderKeys keys,
    OrderJournal journal,
    ChallengePublisher publisher,
    OrderBudget budget,
    EventBus events,
    TimeProvider time
)
{
    public async Task<OpenOrder> OpenAsync(OrderAttempt attempt, CancellationToken cancellationToken)
    {
        var context = attempt.Context;
        var earlier = await OrderJournal.ReadAsync(context.Store, attempt.Id, cancellationToken).ConfigureAwait(false)
            ?? new();

        // A pause is for new orders. One that is kept has been counted already.
        var isKept = earlier.IsKeptFor(attempt);
        if (!isKept)
        {
            await budget.ThrowIfPausedAsync(attempt, cancellationToken).ConfigureAwait(false);
        }
        else if (await FindResumableAsync(attempt, earlier, cancellationToken).ConfigureAwait(false) is { } resumed)
        {
            context.Request.Ticket?.Dispose();
            return resumed;
        }

        var account = await accounts.GetAsync(attempt.Scope, cancellationToken).ConfigureAwait(false);
        var key = KeyFor(attempt, attempt.Names, account, resumedPem: null);
        var leftovers = await publisher
            .RemoveLeftoversAsync(context.Plan, earlier.Challenges, cancellationToken)
            .ConfigureAwait(false);
        await journal
            .LeaveForSweeperAsync(context.Store, context.Site.Subject, leftovers, cancellationToken)
            .ConfigureAwait(false);
        await EnsureStoreIsWritableAsync(attempt, cancellationToken).ConfigureAwait(false);
        if (earlier.IsRefundedBy(attempt))
        {
            await budget.EndedAsync(attempt, earlier, [], cancellationToken).ConfigureAwait(false);
        }

        if (isKept)
        {
            await budget.ThrowIfPausedAsync(attempt, cancellationToken).ConfigureAwait(false);
        }

        var placed = await PlaceAsync(attempt, account, key, cancellationToken).ConfigureAwait(false);
        if (OrderKeys.WantsReuse(context.State) && OrderKeys.IsSuspect(context.State))
        {
            events.Warn(
                context.Site,
                "The CA wants the certificate replaced at once, as it does after a revocation. "
                    + "It gets a new key in spite of reuseKey, since the old one may be compromised."
            );
        }

        // Or a CA that loses each order between two tries would keep the fallback out for good.
        return isKept ? placed with { Record = placed.Record with { FailedTries = earlier.FailedTries } } : placed;
    }

    private async Task<OpenOrder?> FindResumableAsync(
        OrderAttempt attempt,
        PendingOrder earlier,
        CancellationToken cancellationToken
    )
    {
        var account = await accounts.GetAsync(attempt.Scope, cancellationToken).ConfigureAwait(false);
        if (earlier.Account is { } owner && owner != account.Url.OriginalString)
        {
            return null;
        }

        AcmeOrder order;
        var signer = account;
        try
        {
            (account, order) = await SendAsync(attempt.Scope, account, ReadAsync, cancellationToken)
                .ConfigureAwait(false);
        }
        catch (AcmeException e) when (FinalizedOrders.SaysMissing(e, earlier, time.GetUtcNow()))
        {
            // A CA that had forgotten the account has forgotten its orders too.
            if (earlier.IsUnfinalized || earlier.WasMissing || signer.Url != account.Url)
            {
                return null;
            }

            var missing = earlier with { WasMissing = true };
            await attempt.Context.Lease.EnsureHeldAsync(cancellationToken).ConfigureAwait(false);
            await OrderJournal
                .WriteAsync(attempt.Context.Store, attempt.Id, missing, cancellationToken)
                .ConfigureAwait(false);
            throw;
        }

        if (order.Status is not (AcmeStatus.Pending or AcmeStatus.Ready or AcmeStatus.Processing or AcmeStatus.Valid))
        {
            return null;
        }

        // It may have been placed without covered names, or with them.
        var fewest = attempt.FewestNames;
        var names = order.Identifiers.Count == fewest.Count ? fewest : attempt.Context.Site.Altnames;
        var key = KeyFor(attempt, names, account, earlier.Key);
        var record = earlier with { WasMissing = false, Tenant = attempt.Owner };
        return new(account, order, key, record) { IsResumed = true };

        Task<AcmeOrder> ReadAsync(AcmeAccount current)
        {
            signer = current;
            return current.GetOrderAsync(new(earlier.Url!), cancellationToken);
        }
    }

    private OrderKey KeyFor(
        OrderAttempt attempt,
        IReadOnlyList<DomainName> names,
        AcmeAccount account,
        string? resumedPem
    )
    {
        var state = attempt.Context.State;
        var key = keys.For(state, names, resumedPem, attempt.NeedsNewKey);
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
        var request = new NewOrderRequest
        {
            Identifiers = Identifiers.Of(attempt.Names),
            Profile = attempt.Ca.Profile,
            Replaces = await FindPredecessorAsync(attempt, cancellationToken).ConfigureAwait(false),
        };

        var charge = await budget
            .TakeAsync(attempt, namesPredecessor: request.Replaces is not null, cancellationToken)
            .ConfigureAwait(false);
        attempt.Context.Request.Ticket?.Dispose();
        AcmeOrder order;
        try
        {
            (account, order) = await SendAsync(attempt.Scope, account, CreateAsync, cancellationToken)
                .ConfigureAwait(false);
        }
        catch (Exception e) when (e is AcmeException or CertwrightException)
        {
            await budget.NotPlacedAsync(charge, cancellationToken).ConfigureAwait(false);
            throw;
        }

        var record = await budget.PlacedAsync(attempt, charge, order, cancellationToken).ConfigureAwait(false);
        return new(
            account,
            order,
            key,
            record with
            {
                Url = order.Url.OriginalString,
                Key = key.Pem,
                Purpose = attempt.Purpose,
                Tenant = attempt.Owner,
                Account = account.Url.OriginalString,
            }
        );

        Task<AcmeOrder> CreateAsync(AcmeAccount current) => current.CreateOrderAsync(request, cancellationToken);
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

    /// <summary>Sends once more if the account turns out to have changed since it was read.</summary>
    private async Task<(AcmeAccount Account, AcmeOrder Order)> SendAsync(
        AccountScope scope,
        AcmeAccount account,
        Func<AcmeAccount, Task<AcmeOrder>> send,
        CancellationToken cancellationToken
    )
    {
        try
        {
            return (account, await send(account).ConfigureAwait(false));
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

            return (recovered, await send(recovered).ConfigureAwait(false));
        }
    }
}
