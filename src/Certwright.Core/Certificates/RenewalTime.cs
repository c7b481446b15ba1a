namespace Certwright.Certificates;

/// <summary>When a certificate is to be renewed.</summary>
internal static class RenewalTime
{
    private static readonly TimeSpan ShortLife = TimeSpan.FromDays(10);

    /// <param name="issued">The start of its life.</param>
    /// <param name="expires">The end.</param>
    /// <param name="jitter">The certificate's own number from 0 up to 1, which spreads a fleet's renewals.</param>
    /// <param name="ari">The CA's renewal information, if any.</param>
    /// <param name="offset">The site's <c>renewOffset</c>.</param>
    /// <param name="stagger">The site's <c>renewStagger</c>.</param>
    public static DateTimeOffset Of(
        DateTimeOffset issued,
        DateTimeOffset expires,
        double jitter,
        AriState? ari,
        TimeSpan? offset,
        TimeSpan? stagger
    )
    {
        var lifetime = expires - issued;
        var spread = TimeSpan.FromTicks(Math.Min((stagger ?? lifetime / 30).Ticks, lifetime.Ticks / 6));
        var early = spread * jitter;

        DateTimeOffset time;
        if (ari is { Start: { } start, End: { } end })
        {
            // Whatever the CA says, leave time for a few tries.
            time = Earlier(start + ((end - start) * jitter), expires - (lifetime / 20));
        }
        else
        {
            var margin = lifetime < ShortLife ? lifetime / 2 : lifetime / 3;
            time = expires - margin - early;
        }

        if (Asked(issued, expires, offset) is { } asked)
        {
            var staggered = asked - early;
            time = Earlier(time, staggered > issued + (lifetime / 3) ? staggered : asked);
        }

        return DateTimeOffset.FromUnixTimeSeconds(time.ToUnixTimeSeconds());
    }

    /// <summary>
    /// The time that <c>renewOffset</c> asks for; null when there is none, or it lands in the first third of the
    /// lifetime or after expiry.
    /// </summary>
    public static DateTimeOffset? Asked(DateTimeOffset issued, DateTimeOffset expires, TimeSpan? offset)
    {
        var lifetime = expires - issued;
        var age = offset < TimeSpan.Zero ? lifetime + offset : offset;
        return age >= lifetime / 3 && age < lifetime ? issued + age : null;
    }

    public static DateTimeOffset Earlier(DateTimeOffset a, DateTimeOffset b) => a < b ? a : b;

    public static DateTimeOffset Later(DateTimeOffset a, DateTimeOffset b) => a > b ? a : b;
}
