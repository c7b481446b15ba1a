namespace Certwright.Certificates;

/// <summary>When a certificate is to be renewed. <c>lot</c> is the certificate's own number from 0 up to 1, which spreads a fleet's renewals.</summary>
internal static class RenewalTime
{
    public static DateTimeOffset Of(
        DateTimeOffset issued,
        DateTimeOffset expires,
        double jitter,
        AriState? advice,
        TimeSpan? offset,
        TimeSpan? stagger
    )
    {
        var lifetime = expires - issued;
        var early = TimeSpan.FromTicks(Math.Min((stagger ?? lifetime / 30).Ticks, lifetime.Ticks / 6)) * jitter;

        // Whatever the CA says, leave time for a few tries.
        var time = advice is { Start: { } start, End: { } end }
            ? Earlier(start + ((end - start) * jitter), expires - (lifetime / 20))
            : expires - (lifetime / (lifetime < TimeSpan.FromDays(10) ? 2 : 3)) - early;
        if (Asked(issued, expires, offset) is { } asked)
        {
            time = Earlier(time, asked - early > issued + (lifetime / 3) ? asked - early : asked);
        }

        return DateTimeOffset.FromUnixTimeSeconds(time.ToUnixTimeSeconds());
    }

    /// <summary>The time that <c>renewOffset</c> asks for; null when there is none, or it lands in the first third of the lifetime or after expiry.</summary>
    public static DateTimeOffset? Asked(DateTimeOffset issued, DateTimeOffset expires, TimeSpan? offset)
    {
        var lifetime = expires - issued;
        var age = offset < TimeSpan.Zero ? lifetime + offset : offset;
        return age >= lifetime / 3 && age < lifetime ? issued + age : null;
    }

    public static DateTimeOffset Earlier(DateTimeOffset a, DateTimeOffset b) => a < b ? a : b;

    public static DateTimeOffset Later(DateTimeOffset a, DateTimeOffset b) => a > b ? a : b;
}
