namespace Certwright.Certificates;

/// <summary>Drops the times in a site's notes that only a fast clock can have written.</summary>
internal static class TrustedNotes
{
    // A day, and a fifth of jitter.
    private static readonly TimeSpan LongestBackoff = TimeSpan.FromDays(1.2);

    // Let's Encrypt's longest limit refills in a week.
    private static readonly TimeSpan LongestAskedWait = TimeSpan.FromDays(8);

    public static SiteNotes AsOf(SiteNotes notes, DateTimeOffset now)
    {
        if (StoredTime.IsFromFuture(notes.FailedAt, TimeSpan.Zero, now))
        {
            notes = notes with { FailedAt = null, RetryAt = null, CaWaits = null };
        }

        // Release 1.0.0 did not store FailedAt. A longer wait that a CA asked for still holds through CaWaits.
        var longestRetry = notes.FailedAt is null ? LongestBackoff : LongestAskedWait;
        if (StoredTime.IsFromFuture(notes.RetryAt, longestRetry, now))
        {
            notes = notes with { RetryAt = null };
        }

        if (StoredTime.IsFromFuture(notes.WarnedAt, TimeSpan.Zero, now))
        {
            notes = notes with { WarnedAt = null };
        }

        if (notes.Ari is { } ari && StoredTime.IsFromFuture(ari.AskAt, StoredTime.LongestRest, now))
        {
            notes = notes with { Ari = ari with { AskAt = now } };
        }

        if (notes.Look is { } look && StoredTime.IsFromFuture(look.At, TimeSpan.Zero, now))
        {
            var absentSince = look.AbsentSince > now ? now : look.AbsentSince;
            notes = notes with
            {
                Look = look with { At = default, NextAt = now, EagerSince = null, AbsentSince = absentSince },
            };
        }

        return notes;
    }
}
