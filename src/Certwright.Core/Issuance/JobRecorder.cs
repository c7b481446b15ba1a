using Certwright.Certificates;
using Certwright.Configuration;
using Certwright.Events;
using Certwright.Pacing;

namespace Certwright.Issuance;

/// <summary>The end of every job: its schedule, its events and its result.</summary>
internal sealed class JobRecorder(EngineParts engine)
{
    private static readonly TimeSpan UnsavedRetry = TimeSpan.FromSeconds(10);

    private DateTimeOffset Now => engine.Time.GetUtcNow();

    public async Task<RenewalResult> IssuedAsync(
        RenewalState before,
        SiteCertificate certificate,
        bool renewed,
        CancellationToken cancellationToken
    )
    {
        engine.ChangeNotifier.CertificateChanged(certificate.Site.Subject);
        var state = (before with { Notes = before.Notes.Healthy(), Unsaved = false }).With(
            certificate,
            pairChecked: true
        );
        try
        {
            // It is unfit only when the site was edited while the certificate waited to be saved.
            state = state.Unfit
                ? state
                : await new AriPoller(engine)
                    .AskAsync(state, justIssued: true, cancellationToken)
                    .ConfigureAwait(false);

            // A CA that backdates by most of the lifetime, or a wrong clock, would otherwise have us order without pause.
            var wait =
                state.Unfit ? Now
                : state.IsDue(Now) ? Now + Backoff.After(3, outage: true, null, 0)
                : (DateTimeOffset?)null;
            return await FinishAsync(
                    state,
                    renewed ? RenewalOutcome.Renewed : RenewalOutcome.Issued,
                    wait,
                    null,
                    cancellationToken
                )
                .ConfigureAwait(false);
        }
        finally
        {
            engine.Events.Raise(renewed ? new CertRenewalEvent(certificate) : new CertIssueEvent(certificate));
        }
    }

    public Task<RenewalResult> UnchangedAsync(RenewalState state, CancellationToken cancellationToken) =>
        FinishAsync(
            state with
            {
                Notes = state.Notes.Healthy(),
            },
            RenewalOutcome.Unchanged,
            null,
            null,
            cancellationToken
        );

    public Task<RenewalResult> DeferredAsync(
        RenewalState state,
        SiteError cause,
        CancellationToken cancellationToken
    ) => FinishAsync(state, RenewalOutcome.Deferred, cause.RetryAt, cause, cancellationToken);

    /// <summary>An order did not happen, or did not end in a certificate.</summary>
    public Task<RenewalResult> StoppedAsync(RenewalState state, Exception cause, CancellationToken cancellationToken)
    {
        switch (cause)
        {
            case PacedException paced:
                var time = state.Notes.PacedUntil > Now ? state.Notes.PacedUntil.Value : engine.Pacer.Appoint(paced);

                // A certificate that would be at risk by then goes for the very next opening.
                time =
                    state.Certificate is { } certificate && time > Now + ((certificate.ExpiresAt - Now) / 4)
                        ? paced.RetryAt!.Value
                        : RenewalTime.Later(time, paced.RetryAt!.Value);
                return DeferredAsync(
                    state with
                    {
                        Notes = state.Notes with { PacedUntil = time },
                    },
                    new(paced.Message) { RetryAt = time },
                    cancellationToken
                );
            case CaWaitException wait:
                return DeferredAsync(state, new(wait.Message) { RetryAt = wait.RetryAt }, cancellationToken);
            default:
                return FailedAsync(state.Site, state, Failure.Of(cause, engine.References), cancellationToken);
        }
    }

    /// <param name="site">The site.</param>
    /// <param name="state">Null when not even its notes could be read; they are then left as they are.</param>
    /// <param name="failure">What went wrong.</param>
    /// <param name="cancellationToken">Stops the write.</param>
    public async Task<RenewalResult> FailedAsync(
        Site site,
        RenewalState? state,
        Failure failure,
        CancellationToken cancellationToken
    )
    {
        engine.Telemetry.CountFailure(failure.Cause);
        var failures = (state?.Notes.Failures ?? 0) + 1;
        var unsaved = engine.Shelf.Unsaved.GetValueOrDefault(site.Subject);
        var expiry = state?.Certificate?.ExpiresAt ?? site.Schedule?.ExpiresAt;
        var retryAt =
            Now
            + (
                unsaved is not null ? UnsavedRetry
                : failure.OfStorage && state is not null ? Backoff.AfterStorage(failures, Random.Shared.NextDouble())
                : Backoff.After(
                    state is null ? 3 : failures,
                    failure.IsOutage,
                    expiry - Now,
                    Random.Shared.NextDouble()
                )
            );

        // With a fallback left to try, one CA's wait need not hold the site.
        retryAt = state?.Plan.Cas.Count > 1 ? retryAt : RenewalTime.Later(retryAt, failure.Error.RetryAt ?? retryAt);
        var error = failure.Error with { RetryAt = retryAt };
        RenewalResult result;
        if (state is null)
        {
            await engine
                .Sites.ScheduleAsync(
                    site,
                    (site.Schedule ?? new() { DueAt = retryAt }) with
                    {
                        DueAt = retryAt,
                        Failing = true,
                    },
                    cancellationToken
                )
                .ConfigureAwait(false);
            result = new(site.Subject, RenewalOutcome.Failed) { Error = error };
        }
        else
        {
            var notes = state.Notes with
            {
                Failures = failures,
                Error = error.Message,
                Remedy = error.Remedy,
                AboutNames = error.IsAboutNames,
                RetryAt = retryAt,
                FailedType = failure.FailedType,
                PacedUntil = null,
            };
            result = await FinishAsync(
                    state with
                    {
                        Notes = notes,
                    },
                    RenewalOutcome.Failed,
                    retryAt,
                    error,
                    cancellationToken
                )
                .ConfigureAwait(false);
        }

        engine.Events.Raise(new ErrorEvent(site, error));
        return result with { Certificate = unsaved ?? result.Certificate };
    }

    private async Task<RenewalResult> FinishAsync(
        RenewalState state,
        RenewalOutcome outcome,
        DateTimeOffset? wait,
        SiteError? error,
        CancellationToken cancellationToken
    )
    {
        if (state.Certificate is { } certificate)
        {
            WarnOfIgnoredOffset(state.Plan.Settings.RenewOffset, certificate);
            if (certificate.ExpiresAt - Now < certificate.Lifetime / 6 && !(state.Notes.WarnedAt > Now.AddDays(-1)))
            {
                state = state with { Notes = state.Notes with { WarnedAt = Now } };
                engine.Events.Raise(new CertExpiringEvent(certificate));
            }
        }

        var schedule = state.ToSchedule(Now, wait);
        if (state.Certificate is null && outcome == RenewalOutcome.Failed && state.Site.Schedule is { } old)
        {
            // The store may only be down; the index should still show what is at stake.
            schedule = schedule with { RenewAt = old.RenewAt, ExpiresAt = old.ExpiresAt };
        }

        await engine.Sites.ScheduleAsync(state.Site, schedule, cancellationToken).ConfigureAwait(false);
        return new(state.Site.Subject, outcome) { Error = error, Certificate = state.Certificate };
    }

    private void WarnOfIgnoredOffset(TimeSpan? offset, SiteCertificate certificate)
    {
        if (offset is not null && RenewalTime.Asked(certificate.IssuedAt, certificate.ExpiresAt, offset) is null)
        {
            engine.Events.WarnOnce(
                null,
                $"renewOffset {Durations.Format(offset.Value)} is ignored for certificates that live {Math.Round(certificate.Lifetime.TotalDays)} days: it lands in the first third of their life, or after its end. Remove it."
            );
        }
    }
}
