using Certwright.Accounts;
using Certwright.Acme;
using Certwright.Certificates;
using Certwright.Configuration;
using Certwright.Events;
using Certwright.Pacing;

namespace Certwright.Issuance;

/// <param name="Certificate">The certificate, which is in the store.</param>
/// <param name="IsRenewal">Whether the store held an earlier one from one of the site's CAs.</param>
internal sealed record IssuedCertificate(SiteCertificate Certificate, bool IsRenewal)
{
    public CertEvent ToEvent() => IsRenewal ? new CertRenewalEvent(Certificate) : new CertIssueEvent(Certificate);
}

/// <summary>Gets a certificate from the first of a site's CAs that will give one, and commits it.</summary>
internal sealed class Issuer(
    OrderRun orders,
    OrderJournal journal,
    OrderBudget budget,
    CertificateRepository certificates,
    CaOutages outages,
    ClockRules clockRules,
    ChangeNotifier notifier,
    IOrderHooks hooks,
    EventBus events,
    TimeProvider time
)
{
    private DateTimeOffset Now => time.GetUtcNow();

    public async Task<IssuedCertificate> IssueAsync(OrderContext context, CancellationToken cancellationToken)
    {
        var obtaining = context.State is { Unsaved: true, Certificate: { } unsaved }
            ? UnsavedOrNewerAsync(context.Plan, unsaved, cancellationToken)
            : OrderFromFirstWillingCaAsync(context, cancellationToken);
        var issued = await obtaining.ConfigureAwait(false);
        if (!context.State.Unsaved)
        {
            clockRules.ThrowIfOutOfItsTime(context.State, issued.Certificate);
        }

        await hooks.AnnounceAsync(issued.ToEvent(), context.State.Certificate?.Serial).ConfigureAwait(false);
        await CommitAsync(context, issued.Certificate).ConfigureAwait(false);
        return issued;
    }

    /// <summary>A real refusal says more than a wait; among waits, the shortest decides the next try.</summary>
    private static Exception MostTelling(List<Exception> refusals) =>
        refusals.Find(refusal => refusal is AcmeException)
        ?? refusals.Cast<CertwrightException>().OrderBy(wait => (wait as PacedException)?.Turn ?? wait.RetryAt).First();

    // A CA goes on taking the same names as a renewal while a fallback's certificate serves them.
    private static async Task<SiteCertificate?> FindSupersededAsync(
        OrderAttempt attempt,
        CancellationToken cancellationToken
    )
    {
        var context = attempt.Context;
        if (context.State.Issuer is not { } issuer || issuer.Directory == attempt.Ca.Directory)
        {
            return null;
        }

        var stored = await context.Store.GetCertificateAsync(attempt.Id, cancellationToken).ConfigureAwait(false);
        return stored is null ? null : SiteCertificate.Read(context.Site, stored);
    }

    // Another node may have finished the order, or even renewed, while this one could not write.
    private async Task<IssuedCertificate> UnsavedOrNewerAsync(
        SitePlan plan,
        SiteCertificate unsaved,
        CancellationToken cancellationToken
    )
    {
        var stored = await certificates.LoadStoredAsync(plan, cancellationToken).ConfigureAwait(false);
        var isRenewal = stored is not null && plan.Cas.Any(ca => ca.Directory.Id == stored.DirectoryUrl);
        return new(stored?.IssuedAt > unsaved.IssuedAt ? stored : unsaved, isRenewal);
    }

    private async Task<IssuedCertificate> OrderFromFirstWillingCaAsync(
        OrderContext context,
        CancellationToken cancellationToken
    )
    {
        List<Exception> refusals = [];
        var attempts = await FinalizedOrders.AttemptsAsync(context, cancellationToken).ConfigureAwait(false);
        foreach (var attempt in attempts)
        {
            var ca = attempt.Ca;
            try
            {
                context.Superseded = await FindSupersededAsync(attempt, cancellationToken).ConfigureAwait(false);
                ThrowIfAskedToWait(context, ca);
                ThrowIfDown(attempt);
                await clockRules.ThrowIfFutileAsync(context, ca, cancellationToken).ConfigureAwait(false);
                var certificate = await orders.RunAsync(attempt, cancellationToken).ConfigureAwait(false);
                outages.NoteAnswer(ca, CaService.Orders);
                return new(certificate.OrderedBy(attempt.Scope.Id), IsRenewal: context.State.Issuer is not null);
            }
            catch (Exception e) when (IsReasonToFallBack(e, context.State))
            {
                refusals.Add(e);
                NoteRefusal(context, ca, e);
                if (e is AcmeException refusal)
                {
                    await events
                        .RunReportingAsync(
                            () => budget.RefusedAsync(attempt, refusal, cancellationToken),
                            cancellationToken
                        )
                        .ConfigureAwait(false);
                }

                if (
                    await FinalizedOrders
                        .HoldsBackOtherCasAsync(attempt, e, Now, cancellationToken)
                        .ConfigureAwait(false)
                )
                {
                    throw;
                }

                if (attempt != attempts[^1])
                {
                    events.Warn(
                        context.Site,
                        $"Turning to the next CA, since {ca.Directory.Id} gave no certificate. {e.Message}"
                    );
                }
            }
        }

        throw MostTelling(refusals);
    }

    private void ThrowIfAskedToWait(OrderContext context, CaSettings ca)
    {
        var asked = context.State.Notes.CaWaits?.GetValueOrDefault(ca.Directory.Id);
        if (asked is { } until && StoredTime.IsInForce(until, SiteNotes.LongestCaWait, Now))
        {
            throw new CaWaitException($"{ca.Directory} asked us to wait before ordering this site again.")
            {
                RetryAt = until,
            };
        }
    }

    // A fleet can keep a CA marked as down for good, so the one resume that a fallback waits for is sent regardless.
    private void ThrowIfDown(OrderAttempt attempt)
    {
        if (!attempt.Context.Request.SkipBackoff && !attempt.AwaitsResume)
        {
            outages.ThrowIfDown(attempt.Ca, CaService.Orders);
        }
    }

    private bool IsReasonToFallBack(Exception e, RenewalState state) =>
        e switch
        {
            AcmeException or CaWaitException => true,
            PacedException paced => !FinalizedOrders.CanWaitUntil(paced.Turn, state, Now),
            _ => false,
        };

    private void NoteRefusal(OrderContext context, CaSettings ca, Exception refusal)
    {
        var directory = ca.Directory.Id;
        outages.NoteFailure(ca, CaService.Orders, refusal);
        if (refusal is AcmeException { RetryAt: { } until } and not AcmeTimeoutException && until > Now)
        {
            context.State = context.State with { Notes = context.State.Notes.WithCaWait(directory, until, Now) };
        }
    }

    /// <summary>Saves the key and the chain as one, fenced by the lease, even while the engine stops.</summary>
    private async Task CommitAsync(OrderContext context, SiteCertificate certificate)
    {
        var subject = certificate.Site.Subject;
        try
        {
            await context
                .Store.SetCertificateAsync(certificate.Record, context.Lease, CancellationToken.None)
                .ConfigureAwait(false);
        }
        catch (CertwrightException e) when (e is not LeaseLostException)
        {
            certificates.Unsaved[subject] = certificate;
            notifier.CertificateChanged(subject);
            throw new CertwrightException(
                $"The certificate was issued, and is kept for another try at saving it. {e.Message}"
            )
            {
                Remedy = e.Remedy,
            };
        }

        certificates.Unsaved.TryRemove(subject, out _);
        await journal.CloseAsync(context.Store, certificate.Record.Id).ConfigureAwait(false);
    }
}
