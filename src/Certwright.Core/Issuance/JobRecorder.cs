using Certwright.Configuration;
using Certwright.Pacing;
using Certwright.Renewal;

namespace Certwright.Issuance;

/// <summary>The end of every job: its schedule, its events and its result.</summary>
internal sealed class JobRecorder(EngineParts engine)
{
    private static readonly TimeSpan UnsavedRetry = TimeSpan.FromSeconds(10);

    private DateTimeOffset Now => engine.Time.GetUtcNow();

    public async Task<RenewalResult> IssuedAsync(
        Standing before,
        SiteCertificate certificate,
        bool renewed,
        CancellationToken cancellationToken
    )
    {
        engine.Changes.CertificateChanged(certificate.Site.Subject);
        var standing = (before with { Notes = before.Notes.Healthy(), Unsaved = false }).With(
            certificate,
            pairChecked: true
        );
        try
        {
            // It is unfit only when the site was edited while the certificate waited to be saved.
            standing = standing.Unfit
                ? standing
                : await new Advisor(engine)
                    .AskAsync(standing, justIssued: true, cancellationToken)
                    .ConfigureAwait(false);

            // A CA that backdates by most of the lifetime, or a wrong clock, would otherwise have us order without pause.
            var wait =
                standing.Unfit ? Now
                : standing.IsDue(Now) ? Now + Backoff.After(3, outage: true, null, 0)
                : (DateTimeOffset?)null;
            return await FinishAsync(
                    standing,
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

    public Task<RenewalResult> UnchangedAsync(Standing standing, CancellationToken cancellationToken) =>
        FinishAsync(
            standing with
            {
                Notes = standing.Notes.Healthy(),
            },
            RenewalOutcome.Unchanged,
            null,
            null,
            cancellationToken
        );

    public Task<RenewalResult> DeferredAsync(Standing standing, SiteError cause, CancellationToken cancellationToken) =>
        FinishAsync(standing, RenewalOutcome.Deferred, cause.RetryAt, cause, cancellationToken);

    /// <summary>An order did not happen, or did not end in a certificate.</summary>
    public Task<RenewalResult> StoppedAsync(Standing standing, Exception cause, CancellationToken cancellationToken)
    {
        switch (cause)
        {
            case PacedException paced:
                var time =
                    standing.Notes.PacedUntil > Now ? standing.Notes.PacedUntil.Value : engine.Pacer.Appoint(paced);

                // A certificate that would be at risk by then goes for the very next opening.
                time =
                    standing.Certificate is { } certificate && time > Now + ((certificate.ExpiresAt - Now) / 4)
                        ? paced.RetryAt!.Value
                        : RenewalTime.Later(time, paced.RetryAt!.Value);
                return DeferredAsync(
                    standing with
                    {
                        Notes = standing.Notes with { PacedUntil = time },
                    },
                    new(paced.Message) { RetryAt = time },
                    cancellationToken
                );
            case CaWaitException wait:
                return DeferredAsync(standing, new(wait.Message) { RetryAt = wait.RetryAt }, cancellationToken);
            default:
                return FailedAsync(standing.Site, standing, Failure.Of(cause, engine.References), cancellationToken);
        }
    }

    /// <param name="site">The site.</param>
    /// <param name="standing">Null when not even its notes could be read; they are then left as they are.</param>
    /// <param name="failure">What went wrong.</param>
    /// <param name="cancellationToken">Stops the write.</param>
    public async Task<RenewalResult> FailedAsync(
        Site site,
        Standing? standing,
        Failure failure,
        CancellationToken cancellationToken
    )
    {
        engine.Telemetry.CountFailure(failure.Cause);
        var failures = (standing?.Notes.Failures ?? 0) + 1;
        var unsaved = engine.Shelf.Unsaved.GetValueOrDefault(site.Subject);
        var expiry = standing?.Certificate?.ExpiresAt ?? site.Schedule?.ExpiresAt;
        var retryAt =
            Now
            + (
                unsaved is not null ? UnsavedRetry
                : failure.OfStorage && standing is not null ? Backoff.AfterStorage(failures, Random.Shared.NextDouble())
                : Backoff.After(
                    standing is null ? 3 : failures,
                    failure.IsOutage,
                    expiry - Now,
                    Random.Shared.NextDouble()
                )
            );

        // With a fallback left to try, one CA's wait need not hold the site.
        retryAt = standing?.Plan.Cas.Count > 1 ? retryAt : RenewalTime.Later(retryAt, failure.Error.RetryAt ?? retryAt);
        var error = failure.Error with { RetryAt = retryAt };
        RenewalResult result;
        if (standing is null)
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
            var notes = standing.Notes with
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
                    standing with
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
        Standing standing,
        RenewalOutcome outcome,
        DateTimeOffset? wait,
        SiteError? error,
        CancellationToken cancellationToken
    )
    {
        if (standing.Certificate is { } certificate)
        {
            WarnOfIgnoredOffset(standing.Plan.Settings.RenewOffset, certificate);
            if (certificate.ExpiresAt - Now < certificate.Lifetime / 6 && !(standing.Notes.WarnedAt > Now.AddDays(-1)))
            {
                standing = standing with { Notes = standing.Notes with { WarnedAt = Now } };
                engine.Events.Raise(new CertExpiringEvent(certificate));
            }
        }

        var schedule = standing.ToSchedule(Now, wait);
        if (standing.Certificate is null && outcome == RenewalOutcome.Failed && standing.Site.Schedule is { } old)
        {
            // The store may only be down; the index should still show what is at stake.
            schedule = schedule with { RenewAt = old.RenewAt, ExpiresAt = old.ExpiresAt };
        }

        await engine.Sites.ScheduleAsync(standing.Site, schedule, cancellationToken).ConfigureAwait(false);
        return new(standing.Site.Subject, outcome) { Error = error, Certificate = standing.Certificate };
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
