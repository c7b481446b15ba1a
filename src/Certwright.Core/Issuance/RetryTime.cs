using Certwright.Certificates;
using Certwright.Events;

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

    /// <param name="certificate">The certificate in use, if any.</param>
    /// <param name="placeInLine">The site's turn among those that wait behind the limit.</param>
    /// <param name="opening">When the limit next has room.</param>
    /// <param name="now">The time.</param>
    public static DateTimeOffset BehindLimit(
        SiteCertificate? certificate,
        DateTimeOffset placeInLine,
        DateTimeOffset opening,
        DateTimeOffset now
    )
    {
        var wouldBeAtRisk = certificate is not null && placeInLine > now + ((certificate.ExpiresAt - now) / 4);
        return wouldBeAtRisk ? opening : RenewalTime.Later(placeInLine, opening);
    }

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
