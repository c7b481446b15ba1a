using Certwright.Certificates;
using Certwright.Configuration;
using Certwright.Events;
using Certwright.Pacing;
using Certwright.Sites;

namespace Certwright.Issuance;

/// <summary>The end of every job: its schedule, its events and its result.</summary>
internal sealed class JobRecorder(
    SiteDirectory siteDirectory,
    CertificateRepository certificates,
    AriPoller ari,
    References references,
    ChangeNotifier notifier,
    EventBus events,
    OrderMetrics metrics,
    TimeProvider time
)
{
    private DateTimeOffset Now => time.GetUtcNow();

    public async Task<RenewalResult> IssuedAsync(
        RenewalState before,
        IssuedCertificate issued,
        CancellationToken cancellationToken
    )
    {
        var certificate = issued.Certificate;
        notifier.CertificateChanged(certificate.Site.Subject);
        var healthy = before with { Notes = before.Notes.Healthy(), Unsaved = false };
        var state = healthy.With(certificate, pairChecked: true);
        try
        {
            if (!state.Unfit)
            {
                state = await ari.PollAsync(state, justIssued: true, cancellationToken).ConfigureAwait(false);
            }

            await ScheduleAsync(state, RetryTime.AfterIssue(state, Now), cancellationToken).ConfigureAwait(false);
            return ResultOf(state, issued.IsRenewal ? RenewalOutcome.Renewed : RenewalOutcome.Issued);
        }
        finally
        {
            events.Raise(issued.ToEvent());
        }
    }

    public async Task<RenewalResult> UnchangedAsync(RenewalState state, CancellationToken cancellationToken)
    {
        await ScheduleAsync(state with { Notes = state.Notes.Healthy() }, retryAt: null, cancellationToken)
            .ConfigureAwait(false);
        return ResultOf(state, RenewalOutcome.Unchanged);
    }

    /// <summary>As <see cref="UnchangedAsync"/>, for a caller that stores many schedules at once.</summary>
    public SiteSchedule ScheduleOfUnchanged(RenewalState state) =>
        WarnAboutCertificate(state with { Notes = state.Notes.Healthy() }).ToSchedule(Now, retryAt: null);

    public async Task<RenewalResult> DeferredAsync(
        RenewalState state,
        SiteError why,
        CancellationToken cancellationToken
    )
    {
        await ScheduleAsync(state, why.RetryAt, cancellationToken).ConfigureAwait(false);
        return ResultOf(state, RenewalOutcome.Deferred) with { Error = why, LapseWarning = LapseWarningOf(state) };
    }

    /// <summary>Stores a look that lets the site order, which it is then due for.</summary>
    public Task LookedAsync(RenewalState state, CancellationToken cancellationToken) =>
        ScheduleAsync(state, Now, cancellationToken);

    /// <summary>The site waits for its DNS. That is no failure, and one that has left is no longer failing.</summary>
    public Task<RenewalResult> HeldAsync(RenewalState state, CancellationToken cancellationToken)
    {
        var look = state.Notes.Look!;
        state = look.Moved ? state with { Notes = state.Notes.Healthy() } : state;
        return DeferredAsync(state, look.Problem!.ToError(look.NextAt), cancellationToken);
    }

    /// <summary>An order did not happen, or did not end in a certificate.</summary>
    public Task<RenewalResult> NotIssuedAsync(
        RenewalState state,
        Exception cause,
        CancellationToken cancellationToken
    ) =>
        cause switch
        {
            PacedException paced => PacedAsync(state, paced, cancellationToken),
            CertificateHeldException held => DeferredAsync(
                state,
                new(held.Message) { Remedy = held.Remedy, RetryAt = held.RetryAt },
                cancellationToken
            ),
            CaWaitException { RetryAt: { } until } wait => WaitAsync(
                state,
                new(wait.Message, Now, until),
                until,
                cancellationToken
            ),
            _ => FailedAsync(state, Failure.Of(cause, references), cancellationToken),
        };

    /// <summary>
    /// The job failed before it came to an order, as when the site's settings or certificate cannot be read.
    /// </summary>
    public Task<RenewalResult> FailedBeforeOrderAsync(
        RenewalState state,
        JobRequest request,
        Exception cause,
        CancellationToken cancellationToken
    )
    {
        // Each visitor of such a site starts a job, and the same news need not be stored and told each time.
        var failure = Failure.Of(cause, references);
        var isBackingOff = !request.SkipBackoff && state.Site.Schedule?.DueAt > Now && state.Notes.RetryAt > Now;
        if (isBackingOff && state.Notes.Error == failure.Error.Message)
        {
            var known = failure.Error with { RetryAt = state.Notes.RetryAt };
            return Task.FromResult(new RenewalResult(state.Site.Subject, RenewalOutcome.Failed) { Error = known });
        }

        // No look can be made either, until the back-off ends.
        var look = state.Notes.Look is { } last ? last with { NextAt = null } : null;
        return FailedAsync(state with { Notes = state.Notes with { Look = look } }, failure, cancellationToken);
    }

    /// <summary>Not even the site's notes could be read. They are left as they are.</summary>
    public async Task<RenewalResult> NotesUnreadableAsync(
        Site site,
        Exception cause,
        CancellationToken cancellationToken
    )
    {
        var failure = Failure.Of(cause, references);
        metrics.CountFailure(failure.Cause);
        var unsaved = certificates.UnsavedOf(site);
        var retryAt = RetryTime.AfterUnreadableNotes(
            site,
            failure,
            unsaved is not null,
            Now,
            Random.Shared.NextDouble()
        );

        var dueAt = RenewalTime.Earlier(retryAt, Now + StoredTime.LongestRest);
        var schedule = site.Schedule ?? new() { DueAt = dueAt };
        await siteDirectory
            .ScheduleAsync(site, schedule with { DueAt = dueAt, Failing = true }, cancellationToken)
            .ConfigureAwait(false);
        return ReportFailure(site, failure.Error with { RetryAt = retryAt }, unsaved);
    }

    private static RenewalResult ResultOf(RenewalState state, RenewalOutcome outcome) =>
        new(state.Site.Subject, outcome) { Certificate = state.Certificate };

    private Task<RenewalResult> PacedAsync(
        RenewalState state,
        PacedException paced,
        CancellationToken cancellationToken
    )
    {
        var lookAt = RetryTime.BehindLimit(state.Notes, paced, Now);
        state = state with { Notes = state.Notes with { PacedUntil = paced.Turn } };
        return WaitAsync(state, new(paced.Message, Now, paced.Turn), lookAt, cancellationToken);
    }

    private async Task<RenewalResult> WaitAsync(
        RenewalState state,
        WaitNote wait,
        DateTimeOffset lookAt,
        CancellationToken cancellationToken
    )
    {
        await ScheduleAsync(state with { Notes = state.Notes with { Wait = wait } }, lookAt, cancellationToken)
            .ConfigureAwait(false);
        return ResultOf(state, RenewalOutcome.Deferred) with { Error = new(wait.Reason) { RetryAt = wait.Until } };
    }

    private async Task<RenewalResult> FailedAsync(
        RenewalState state,
        Failure failure,
        CancellationToken cancellationToken
    )
    {
        metrics.CountFailure(failure.Cause);
        var unsaved = certificates.UnsavedOf(state.Site);
        var retryAt = RetryTime.AfterFailure(state, failure, unsaved is not null, Now, Random.Shared.NextDouble());
        var error = failure.Error with
        {
            RetryAt = retryAt,
            IsNotRetried = state.Notes.Forced && !state.IsDue(retryAt),
        };

        state = WarnAboutCertificate(state with { Notes = state.Notes.WithFailure(error, failure.FailedType, Now) });
        var schedule = state.ToSchedule(Now, retryAt);
        if (state.Certificate is null && state.Site.Schedule is { } old)
        {
            // The store may only be down; the index should still show what is at stake.
            schedule = schedule with { RenewAt = old.RenewAt, ExpiresAt = old.ExpiresAt };
        }

        await siteDirectory.ScheduleAsync(state.Site, schedule, cancellationToken).ConfigureAwait(false);
        error = error with { Code = state.Notes.LastError!.Code, Seen = state.Notes.Look?.Fault };
        return ReportFailure(state.Site with { Schedule = schedule }, error, unsaved ?? state.Certificate);
    }

    private RenewalResult ReportFailure(Site site, SiteError error, SiteCertificate? stillServed)
    {
        // A customer who has left is told of once, by domain_moved.
        if (SiteStages.Of(site) != SiteStage.Moved)
        {
            events.Raise(new ErrorEvent(site, error));
        }

        return new(site.Subject, RenewalOutcome.Failed) { Error = error, Certificate = stillServed };
    }

    private Task ScheduleAsync(RenewalState state, DateTimeOffset? retryAt, CancellationToken cancellationToken) =>
        siteDirectory.ScheduleAsync(
            state.Site,
            WarnAboutCertificate(state).ToSchedule(Now, retryAt),
            cancellationToken
        );

    /// <summary>Gives the state with a note of any warning of expiry, so that there is at most one a day.</summary>
    private RenewalState WarnAboutCertificate(RenewalState state)
    {
        foreach (var warning in SiteExtras.WarningsOf(state.Plan))
        {
            events.WarnOnce(state.Site, warning);
        }

        if (state.Certificate is not { } certificate || state.Notes.Look?.Moved == true)
        {
            return state;
        }

        WarnOfIgnoredOffset(state.Plan.Settings.RenewOffset, certificate);
        var warnedToday = state.Notes.WarnedAt > Now.AddDays(-1);
        if (!IsExpiring(certificate) || warnedToday)
        {
            return state;
        }

        events.Raise(new CertExpiringEvent(certificate));
        return state with { Notes = state.Notes with { WarnedAt = Now } };
    }

    private bool IsExpiring(SiteCertificate certificate) => certificate.ExpiresAt - Now < certificate.Lifetime / 6;

    private string? LapseWarningOf(RenewalState state)
    {
        if (state.Certificate is not { } certificate || !IsExpiring(certificate) || state.Notes.Look?.Moved == true)
        {
            return null;
        }

        var expires = certificate.ExpiresAt <= Now ? "expired" : "expires";
        return $"The certificate {expires} at {SiteError.Show(certificate.ExpiresAt)}, and its renewal was put off.";
    }

    private void WarnOfIgnoredOffset(TimeSpan? offset, SiteCertificate certificate)
    {
        if (offset is null || RenewalTime.Asked(certificate.IssuedAt, certificate.ExpiresAt, offset) is not null)
        {
            return;
        }

        var days = Math.Round(certificate.Lifetime.TotalDays);
        events.WarnOnce(
            null,
            $"renewOffset {Durations.Format(offset.Value)} is ignored for certificates that live {days} days: "
                + "it lands in the first third of their life, or after its end. Remove it."
        );
    }
}
