namespace Certwright.Pacing;

/// <summary>How much of a limit is spent, and who waits for it. It does no I/O.</summary>
/// <param name="FullAt">When the limit is whole again, which is all that the generic cell rate algorithm needs.</param>
internal sealed record LimitCount(DateTimeOffset FullAt) : VersionedRecord
{
    private static readonly TimeSpan LongestMargin = TimeSpan.FromMinutes(2);

    /// <summary>For each priority that has sites waiting, the turn of the last of them.</summary>
    public Dictionary<OrderPriority, DateTimeOffset>? Lines { get; init; }

    /// <summary>What a stored count comes to at this time.</summary>
    public static LimitCount At(DateTimeOffset now, Limit limit, LimitCount? stored)
    {
        // No limit takes longer than its period to refill, so a wrong clock wrote this. The CA will say if we guess too
        // freely.
        if (stored is null || StoredTime.IsFromFuture(stored.FullAt, limit.Period, now))
        {
            return new(now);
        }

        // A line that has let the limit stand unused has nobody in it.
        var lapsed = now - limit.Interval;
        return new LimitCount(Clamp(stored.FullAt, limit, now)).WithLines(
            stored.Lines?.Where(line => stored.FullAt > lapsed && line.Value > lapsed) ?? []
        );
    }

    /// <summary>When there is one to spend.</summary>
    public DateTimeOffset OpeningOf(Limit limit) => FullAt + limit.Interval - limit.Period;

    /// <summary>
    /// While others are ahead, the last one is left for them. Any more they have not come for, and anybody may have.
    /// </summary>
    public bool Admits(Limit limit, PlaceInLine place, DateTimeOffset now)
    {
        var isNext = place.Turn <= now + limit.Interval;
        var othersAreAhead = (Lines ?? []).Any(line =>
            line.Key == place.Priority ? !isNext : line.Key < place.Priority && line.Value != place.Turn
        );
        return OpeningOf(limit) + (othersAreAhead ? limit.Interval : TimeSpan.Zero) <= now;
    }

    /// <summary>Spends some, or gives some back. As at the CA, an empty limit goes into no debt.</summary>
    public LimitCount Spend(Limit limit, int amount, DateTimeOffset now)
    {
        var fullAt = FullAt + (limit.Interval * amount);
        return fullAt > now + limit.Period ? this : this with { FullAt = Clamp(fullAt, limit, now) };
    }

    /// <summary>Takes the CA's word that there is none to spend before <paramref name="opening"/>.</summary>
    public LimitCount EmptyUntil(DateTimeOffset opening, Limit limit, DateTimeOffset now) =>
        this with
        {
            FullAt = Clamp(opening + limit.Period - limit.Interval, limit, now),
        };

    /// <summary>
    /// The time for a site that is not admitted to come back. Each has its own, so that no opening wakes a whole line.
    /// </summary>
    public DateTimeOffset TurnOf(Limit limit, PlaceInLine place, DateTimeOffset now)
    {
        // The CA counts a moment after we do.
        var margin = TimeSpan.FromTicks(Math.Min(limit.Interval.Ticks / 100, LongestMargin.Ticks));
        var opening = OpeningOf(limit) + margin;
        var last = Later(opening, EndOf(line => line <= place.Priority) + limit.Interval);
        if (place.Turn is not { } held || held > last)
        {
            return last;
        }

        // A turn is kept unless somebody more urgent has had it. The site before may well have come a little late.
        var kept = Later(held, opening);
        var stands = kept > now && kept - held <= limit.Interval / 4 && held > EndOf(line => line < place.Priority);
        return stands ? kept : last;
    }

    public LimitCount Join(OrderPriority priority, DateTimeOffset turn) =>
        this with
        {
            Lines = new(Lines ?? []) { [priority] = Later(turn, EndOf(line => line == priority)) },
        };

    /// <summary>Ends the line that this site was the last of.</summary>
    public LimitCount Leave(PlaceInLine place) => WithLines(Lines?.Where(line => line.Value != place.Turn) ?? []);

    private static DateTimeOffset Later(DateTimeOffset a, DateTimeOffset b) => a > b ? a : b;

    private static DateTimeOffset Clamp(DateTimeOffset fullAt, Limit limit, DateTimeOffset now) =>
        fullAt > now + limit.Period ? now + limit.Period : Later(fullAt, now);

    private DateTimeOffset EndOf(Func<OrderPriority, bool> which) =>
        (Lines ?? []).Where(line => which(line.Key)).Select(line => line.Value).DefaultIfEmpty().Max();

    private LimitCount WithLines(IEnumerable<KeyValuePair<OrderPriority, DateTimeOffset>> lines) =>
        this with
        {
            Lines = lines.ToDictionary() is { Count: > 0 } some ? some : null,
        };
}
