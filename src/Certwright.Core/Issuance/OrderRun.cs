using Certwright.Acme;
using Certwright.Challenges;
using Certwright.Events;
using Certwright.Shared;

namespace Certwright.Issuance;

/// <summary>One order at one CA, from the account to a checked certificate.</summary>
internal sealed class OrderRun(
    ChallengeSelector selector,
    OrderOpener opener,
    ChallengeRun challenges,
    OrderJournal journal,
    OrderBudget budget,
    ClockWatch clock,
    EventBus events,
    TimeProvider time
)
{
    /// <summary>A refusal that we can put right ourselves is followed by one more order.</summary>
    public async Task<SiteCertificate> RunAsync(OrderAttempt attempt, CancellationToken cancellationToken)
    {
        var context = attempt.Context;
        selector.EnsureAllNamesHaveOne(context.Plan);
        try
        {
            return await RunOnceAsync(attempt, cancellationToken).ConfigureAwait(false);
        }
        catch (AcmeException e) when (MayRefuseCoveredNames(e) && attempt.FewestNames.Count < attempt.Names.Count)
        {
            events.Warn(context.Site, $"Ordering again without the names that a wildcard covers. {e.Message}");
            return await RunAsync(new(context, attempt.Ca, attempt.FewestNames), cancellationToken)
                .ConfigureAwait(false);
        }
        catch (AcmeException e) when (RefusesCertificateKey(e) && OrderKeys.WantsReuse(context.State))
        {
            events.Warn(context.Site, $"Ordering again with a new key, in spite of reuseKey. {e.Message}");
            return await RunOnceAsync(new(context, attempt.Ca, attempt.Names) { NeedsNewKey = true }, cancellationToken)
                .ConfigureAwait(false);
        }
    }

    private static bool MayRefuseCoveredNames(AcmeException e) => e.Step == AcmeStep.NewOrder && e.Is("malformed");

    private static bool RefusesCertificateKey(AcmeException e) =>
        e.Step is AcmeStep.Finalize or AcmeStep.None && ReplyPolicy.Judge(e).Kind == ReplyKind.KeyRefused;

    /// <summary>After any other failure the order is kept, and the next try resumes it.</summary>
    private static bool EndsTheOrder(Exception e, bool isAuthorized) =>
        e switch
        {
            ChallengeException challenge => challenge.FailedAtCa,
            AcmeException { Problem: null } or AcmeException { RetryAt: not null } => false,

            // We have read that the order is invalid, or found fault with it ourselves.
            AcmeException { Step: AcmeStep.None } => true,

            // A read that fails after the CSR was sent does not say that no certificate was issued.
            AcmeException refusal => !ReplyPolicy.Judge(refusal).IsPassing
                && (!isAuthorized || refusal.Step == AcmeStep.Finalize),
            _ => false,
        };

    private static AcmeException Unusable(string problem) =>
        new($"The certificate that the CA sent {problem}, so it was not stored.")
        {
            Problem = new() { Type = "about:blank" },
        };

    private async Task<SiteCertificate> RunOnceAsync(OrderAttempt attempt, CancellationToken cancellationToken)
    {
        var context = attempt.Context;
        var open = await opener.OpenAsync(attempt, cancellationToken).ConfigureAwait(false);
        events.Raise(new CertificateOrderEvent(context.Site, attempt.Id.DirectoryUrl, open.IsResumed));
        var isAuthorized = false;
        string chain;
        try
        {
            open = open with { Order = await AuthorizeAsync(attempt, open, cancellationToken).ConfigureAwait(false) };
            isAuthorized = true;
            var order = await FinalizeAsync(context, open, cancellationToken).ConfigureAwait(false);
            chain = await open
                .Account.DownloadCertificateAsync(order, attempt.Ca.PreferredChain, cancellationToken)
                .ConfigureAwait(false);
        }
        catch (Exception e) when (EndsTheOrder(e, isAuthorized))
        {
            await AbandonAsync(attempt, open, e, cancellationToken).ConfigureAwait(false);
            throw;
        }
        catch (AcmeException) when (isAuthorized && IsStuck(context, open))
        {
            // Its share of the limits stays spent, since the CA may have issued the certificate.
            await context.Lease.EnsureHeldAsync(cancellationToken).ConfigureAwait(false);
            await journal.CloseAsync(context.Store, attempt.Id).ConfigureAwait(false);
            events.Warn(context.Site, "The order keeps failing to give a certificate, so the next try places another.");
            throw;
        }

        return await AcceptAsync(attempt, open, chain).ConfigureAwait(false);
    }

    private bool IsStuck(OrderContext context, OpenOrder open) =>
        open.IsResumed && FinalizedOrders.IsStuck(open.Record, context.State, time.GetUtcNow());

    // The order's URL and key are saved before anything is published or finalized, in one write with its challenges.
    private async Task<AcmeOrder> AuthorizeAsync(
        OrderAttempt attempt,
        OpenOrder open,
        CancellationToken cancellationToken
    )
    {
        var context = attempt.Context;
        var run = new ChallengeContext(context.Plan, open.Account, context.Lease, context.Worker)
        {
            FailedType = context.State.Notes.FailedType,
            Leftovers = [.. open.Record.Challenges],
        };
        var authorized = false;
        try
        {
            var order = await challenges
                .RunAsync(run, open.Order, BeforePublishingAsync, cancellationToken)
                .ConfigureAwait(false);
            authorized = true;
            return order;
        }
        finally
        {
            await events.RunReportingAsync(TidyUpAsync, CancellationToken.None).ConfigureAwait(false);
        }

        Task BeforePublishingAsync(IReadOnlyList<PublishedChallenge> published) =>
            SaveAsync(open.Record with { Challenges = published, IsUnfinalized = false });

        async Task SaveAsync(PendingOrder record)
        {
            await context.Lease.EnsureHeldAsync(CancellationToken.None).ConfigureAwait(false);
            await OrderJournal
                .WriteAsync(context.Store, attempt.Id, record, CancellationToken.None)
                .ConfigureAwait(false);
        }

        async Task TidyUpAsync()
        {
            await journal
                .LeaveForSweeperAsync(context.Store, context.Site.Subject, run.Leftovers, CancellationToken.None)
                .ConfigureAwait(false);

            // An order that stopped, however early, has spent the CA's limits and is kept.
            if (!authorized && await context.Lease.IsHeldAsync(CancellationToken.None).ConfigureAwait(false))
            {
                var isUnfinalized = open.Order.Status is AcmeStatus.Pending or AcmeStatus.Ready;
                await SaveAsync(open.Record with { Challenges = [], IsUnfinalized = isUnfinalized })
                    .ConfigureAwait(false);
            }
        }
    }

    private async Task<AcmeOrder> FinalizeAsync(
        OrderContext context,
        OpenOrder open,
        CancellationToken cancellationToken
    )
    {
        var order = open.Order;
        ReportStatus(context.Site, order);
        if (order.Status == AcmeStatus.Ready)
        {
            await context.Lease.EnsureHeldAsync(cancellationToken).ConfigureAwait(false);
            order = await open.Account.FinalizeAsync(order, open.Key.Csr, cancellationToken).ConfigureAwait(false);
            ReportStatus(context.Site, order);
        }

        if (order.Status == AcmeStatus.Processing)
        {
            var timeout = context.Plan.Config.Defaults.OrderTimeout;
            order = await context
                .Worker.AsideAsync(open.Account.WaitForOrderAsync(order, timeout, cancellationToken))
                .ConfigureAwait(false);
            ReportStatus(context.Site, order);
        }

        if (order.Status != AcmeStatus.Valid)
        {
            throw new AcmeException($"The CA gave up the order: {order.Error?.ToString() ?? "it gave no reason"}.")
            {
                Problem = order.Error ?? new() { Type = "about:blank" },
            };
        }

        return order;
    }

    private async Task<SiteCertificate> AcceptAsync(OrderAttempt attempt, OpenOrder open, string chain)
    {
        await events
            .RunReportingAsync(() => budget.IssuedAsync(open.Record), CancellationToken.None)
            .ConfigureAwait(false);
        try
        {
            return ReadAndCheck(attempt, open.Key, chain);
        }
        catch (AcmeException)
        {
            await journal.CloseAsync(attempt.Context.Store, attempt.Id).ConfigureAwait(false);
            throw;
        }
    }

    private SiteCertificate ReadAndCheck(OrderAttempt attempt, OrderKey key, string chain)
    {
        var site = attempt.Context.Site;
        SiteCertificate certificate;
        try
        {
            certificate = SiteCertificate.Read(site, new(attempt.Id, key.Pem, chain));
        }
        catch (DamagedCertificateException)
        {
            throw Unusable("cannot be read");
        }

        if (!certificate.Facts.IsFor(key.Csr.PublicKey))
        {
            throw Unusable("is for another key");
        }

        if (!Identifiers.Of(certificate.Altnames).ToHashSet().SetEquals(key.Csr.Identifiers))
        {
            throw Unusable($"is for other names ({string.Join(", ", certificate.Altnames)})");
        }

        // One that has expired only by our clock is for ClockRules, which keeps its order.
        var now = time.GetUtcNow();
        if (certificate.ExpiresAt <= now && certificate.ExpiresAt <= now - clock.AheadOf(attempt.Id.DirectoryUrl))
        {
            throw Unusable("has expired by this machine's clock");
        }

        return certificate;
    }

    private async Task AbandonAsync(
        OrderAttempt attempt,
        OpenOrder open,
        Exception cause,
        CancellationToken cancellationToken
    )
    {
        await attempt.Context.Lease.EnsureHeldAsync(cancellationToken).ConfigureAwait(false);
        await journal.CloseAsync(attempt.Context.Store, attempt.Id).ConfigureAwait(false);
        var failed = (cause as ChallengeException)?.Names ?? [];
        await budget.EndedAsync(attempt, open.Record, failed, cancellationToken).ConfigureAwait(false);
    }

    private void ReportStatus(Site site, AcmeOrder order) =>
        events.Raise(new CertificateStatusEvent(site, order.Status.ToString().ToLowerInvariant()));
}
