namespace Certwright.Serving;

/// <summary>What a visit does with an entry.</summary>
internal enum Freshness
{
    /// <summary>It is used.</summary>
    Fresh,

    /// <summary>It is used, and the name is looked up again behind.</summary>
    Stale,

    /// <summary>The visitor waits for the name to be looked up again.</summary>
    Outdated,
}

/// <summary>What was found out about one name.</summary>
/// <param name="Stamp">The number of the last change before the look-up began.</param>
internal sealed record CacheEntry(long Stamp)
{
    /// <summary>For text that no site can hold.</summary>
    public static readonly CacheEntry NotAName = new(0) { IsUnknown = true };

    /// <summary>For a name of which nothing was learned in time.</summary>
    public static readonly CacheEntry Unanswered = new(0);

    /// <summary>Null for an unknown name, and when the manager could not tell.</summary>
    public Site? Site { get; init; }

    public ServedCertificate? Certificate { get; init; }

    /// <summary>The manager said that no site holds the name.</summary>
    public bool IsUnknown { get; init; }

    /// <summary>An earlier time than this means that the clock was put back, so the others do not hold.</summary>
    public DateTimeOffset MadeAt { get; init; }

    public DateTimeOffset StaleAt { get; init; }

    public DateTimeOffset OutdatedAt { get; init; }

    public ChangeStamps.Watch Watch { get; init; }

    public Freshness FreshnessAt(DateTimeOffset now, ChangeStamps stamps)
    {
        if (now >= OutdatedAt || now < MadeAt || stamps.Outdate(this))
        {
            return Freshness.Outdated;
        }

        return now < StaleAt ? Freshness.Fresh : Freshness.Stale;
    }
}
