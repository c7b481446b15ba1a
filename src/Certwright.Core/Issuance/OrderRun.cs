using Certwright.Acme;
using Certwright.Challenges;
using Certwright.Events;
using Certwright.Pacing;

namespace Certwright.Issuance;

/// <summary>One order at one CA, from the account to a checked certificate.</summary>
internal sealed class OrderRun(
    ChallengeSelector selector,
    OrderOpener opener,
    ChallengeRun challenges,
    OrderJournal journal,
    Pacer pacer,
    EventBus events,
    TimeProvider time
)
{
    public async Task<SiteCertificate> RunAsync(OrderAttempt attempt, CancellationToken cancellationToken)
    {
        var context = attempt.Context;
        selector.EnsureAllNamesHaveOne(context.Plan);
        var open = await opener.OpenAsync(attempt, cancellationToken).ConfigureAwait(false);
        events.Raise(new CertificateOrderEvent(context.Site, attempt.Id.DirectoryUrl, open.IsResumed));
        try
        {
            open = open with { Order = await AuthorizeAsync(attempt, open, cancellationToken).ConfigureAwait(false) };
            open = open with { Order = await FinalizeAsync(context, open, cancellationToken).ConfigureAwait(false) };
        }
        catch (Exception e) when (EndsTheOrder(e))
        {
            await AbandonAsync(attempt, open, e, cancellationToken).ConfigureAwait(false);
            throw;
        }

        return await DownloadAsync(attempt, open, cancellationToken).ConfigureAwait(false);
    }

    /// <summary>After any other failure the order is kept, and the next try resumes it.</summary>
    private static bool EndsTheOrder(Exception e) =>
        e switch
        {
            ChallengeException challenge => challenge.FailedAtCa,
            AcmeException { IsTransient: false, RetryAt: null, Problem: not null } refusal => !refusal.Is("badNonce"),
            _ => false,
        };

    private static AcmeException Unusable(string problem) =>
        new($"The certificate that the CA sent {problem}, so it was not stored.")
        {
            Problem = new() { Type = "about:blank" },
        };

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
            var order = await challenges.RunAsync(run, open.Order, SaveAsync, cancellationToken).ConfigureAwait(false);
            authorized = true;
            return order;
        }
        finally
        {
            await events.RunReportingAsync(TidyUpAsync, CancellationToken.None).ConfigureAwait(false);
        }

        async Task SaveAsync(IReadOnlyList<PublishedChallenge> published)
        {
            await context.Lease.EnsureHeldAsync(CancellationToken.None).ConfigureAwait(false);
            var record = open.Record with { Challenges = published };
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
                await SaveAsync([]).ConfigureAwait(false);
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

    private async Task<SiteCertificate> DownloadAsync(
        OrderAttempt attempt,
        OpenOrder open,
        CancellationToken cancellationToken
    )
    {
        var chain = await open
            .Account.DownloadCertificateAsync(open.Order, attempt.Ca.PreferredChain, cancellationToken)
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

        if (!certificate.Altnames.ToHashSet().SetEquals(site.Altnames))
        {
            throw Unusable($"is for other names ({string.Join(", ", certificate.Altnames)})");
        }

        if (certificate.ExpiresAt <= time.GetUtcNow())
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

        var limits = attempt.Scope.Limits;
        if (open.Record.Counted)
        {
            await pacer.CountAsync(limits.Certificate, -1, cancellationToken).ConfigureAwait(false);
        }

        if (cause is ChallengeException failed)
        {
            await pacer.CountAsync(limits.Failures(failed.Names), 1, cancellationToken).ConfigureAwait(false);
        }
    }

    private void ReportStatus(Site site, AcmeOrder order) =>
        events.Raise(new CertificateStatusEvent(site, order.Status.ToString().ToLowerInvariant()));
}
