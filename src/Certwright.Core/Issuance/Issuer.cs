using Certwright.Accounts;
using Certwright.Acme;
using Certwright.Certificates;
using Certwright.Pacing;

namespace Certwright.Issuance;

/// <summary>Gets a certificate from the first of a site's CAs that will give one, and commits it.</summary>
internal sealed class Issuer(EngineParts engine, RenewalState state, JobRequest request, OrderContext turn)
{
    /// <summary>The site's standing, with any wait that a CA has asked for.</summary>
    public RenewalState RenewalState { get; private set; } = state;

    /// <summary>Whether the store held an earlier certificate from one of the site's CAs.</summary>
    public bool Replaced { get; private set; } = state.Issuer is not null;

    private DateTimeOffset Now => engine.Time.GetUtcNow();

    public async Task<SiteCertificate> IssueAsync(CancellationToken cancellationToken)
    {
        var certificate = RenewalState.Unsaved
            ? await UnsavedOrNewerAsync(cancellationToken).ConfigureAwait(false)
            : await OrderAsync(cancellationToken).ConfigureAwait(false);
        var subject = certificate.Site.Subject;
        try
        {
            // A certificate in hand is committed even while the engine stops.
            await turn
                .Store.SetCertificateAsync(certificate.Record, turn.Hold, CancellationToken.None)
                .ConfigureAwait(false);
        }
        catch (CertwrightException e) when (e is not LeaseLostException)
        {
            engine.Shelf.Unsaved[subject] = certificate;
            engine.ChangeNotifier.CertificateChanged(subject);
            throw new CertwrightException(
                $"The certificate was issued, and is kept for another try at saving it. {e.Message}"
            )
            {
                Remedy = e.Remedy,
            };
        }

        engine.Shelf.Unsaved.TryRemove(subject, out _);
        await new OrderJournal(engine, turn.Store, certificate.Record.Id).CloseAsync().ConfigureAwait(false);
        return certificate;
    }

    // Another node may have finished the order, or even renewed, while this one could not write.
    private async Task<SiteCertificate> UnsavedOrNewerAsync(CancellationToken cancellationToken)
    {
        var (unsaved, stored) = (
            RenewalState.Certificate!,
            await engine.Shelf.LoadStoredAsync(RenewalState.Plan, cancellationToken).ConfigureAwait(false)
        );
        Replaced = stored is not null && RenewalState.Plan.Cas.Any(ca => ca.Directory.Id == stored.DirectoryUrl);
        return stored?.IssuedAt > unsaved.IssuedAt ? stored : unsaved;
    }

    private async Task<SiteCertificate> OrderAsync(CancellationToken cancellationToken)
    {
        var refusals = new List<Exception>();
        foreach (var ca in RenewalState.Plan.Cas)
        {
            var directory = ca.Directory.Id;
            try
            {
                if (RenewalState.Notes.CaWaits?.GetValueOrDefault(directory) is { } until && until > Now)
                {
                    throw new CaWaitException(directory) { RetryAt = until };
                }

                if (!request.SkipBackoff)
                {
                    engine.AcmeClients.ThrowIfDown(ca);
                }

                var certificate = await new OrderRun(
                    engine,
                    RenewalState,
                    new AccountScope(RenewalState.Plan, ca, turn.Store),
                    turn
                )
                    .RunAsync(cancellationToken)
                    .ConfigureAwait(false);
                engine.AcmeClients.Note(ca, null);
                return certificate;
            }
            catch (Exception e)
                when (e is AcmeException or CaWaitException || (e is PacedException paced && CannotWaitFor(paced)))
            {
                engine.AcmeClients.Note(ca, e);
                refusals.Add(e);
                if (e is AcmeException { RetryAt: { } wait } and not AcmeTimeoutException && wait > Now)
                {
                    var waits = (RenewalState.Notes.CaWaits ?? []).Where(p => p.Value > Now).ToDictionary();
                    waits[directory] = wait;
                    RenewalState = RenewalState with { Notes = RenewalState.Notes with { CaWaits = waits } };
                }

                if (ca != RenewalState.Plan.Cas[^1])
                {
                    engine.Events.Warn(
                        RenewalState.Site,
                        $"Turning to the next CA, since {directory} gave no certificate. {e.Message}"
                    );
                }
            }
        }

        // A real refusal says more than a wait; among waits, the shortest decides the next try.
        throw refusals.OfType<AcmeException>().FirstOrDefault()
            ?? (Exception)refusals.Cast<CertwrightException>().MinBy(e => e.RetryAt)!;
    }

    private bool CannotWaitFor(PacedException paced) =>
        RenewalState.Certificate is not { Revoked: false } certificate
        || paced.RetryAt > Now + ((certificate.ExpiresAt - Now) / 2);
}
