using Certwright.Certificates;
using Certwright.Events;
using Certwright.Pacing;

namespace Certwright.Issuance;

/// <summary>When a site is tried next. A rule about that belongs here, or in <see cref="Backoff"/>.</summary>
internal static class RetryTime
{
    /// <summary>Null for a certificate that is good, which needs no retry.</summary>
    public static DateTimeOffset? AfterIssue(RenewalState state, DateTimeOffset now)
    {
        // The site was edited while its certificate waited to be saved.
        if (state.Unfit)
        {
            return now;
        }

        return state.IsDue(now) ? now + Backoff.AfterStaleCertificate : null;
    }

    public static DateTimeOffset AfterFailure(
        RenewalState state,
        Failure failure,
        bool hasUnsaved,
        DateTimeOffset now,
        double jitter
    )
    {
        var retryAt = now + (hasUnsaved ? Backoff.UntilNextSave : BackoffOf(state, failure, now, jitter));

        // With a fallback left to try, one CA's wait need not hold the site.
        return state.Plan.Cas.Count > 1 ? retryAt : NoSoonerThanAsked(retryAt, failure);
    }

    public static DateTimeOffset AfterUnreadableNotes(
        Site site,
        Failure failure,
        bool hasUnsaved,
        DateTimeOffset now,
        double jitter
    )
    {
        var remaining = site.Schedule?.ExpiresAt - now;
        var wait = hasUnsaved
            ? Backoff.UntilNextSave
            : Backoff.AfterUncountedFailure(failure.IsOutage, remaining, jitter);
        return NoSoonerThanAsked(now + wait, failure);
    }

    /// <summary>
    /// A site that joins a line looks once more soon, since orders that are under way may give back what they set
    /// aside.
    /// </summary>
    public static DateTimeOffset BehindLimit(SiteNotes notes, PacedException paced, DateTimeOffset now) =>
        paced.Limit.IsShared && notes.PacedUntil is null
            ? RenewalTime.Earlier(paced.Turn, now.AddMinutes(5))
            : paced.Turn;

    private static TimeSpan BackoffOf(RenewalState state, Failure failure, DateTimeOffset now, double jitter)
    {
        var failures = state.Notes.Failures + 1;
        if (failure.OfStorage)
        {
            return Backoff.AfterStorage(failures, jitter);
        }

        var expiry = state.Certificate?.ExpiresAt ?? state.Site.Schedule?.ExpiresAt;
        return Backoff.After(failures, failure.IsOutage, expiry - now, jitter);
    }

    private static DateTimeOffset NoSoonerThanAsked(DateTimeOffset time, Failure failure) =>
        RenewalTime.Later(time, failure.Error.RetryAt ?? time);
}
