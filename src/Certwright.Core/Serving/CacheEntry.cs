namespace Certwright.Serving;

/// <summary>What was found out about one name.</summary>
/// <param name="Stamp">The number of the last change before the look-up began.</param>
internal sealed record CacheEntry(long Stamp)
{
    /// <summary>For text that no site can hold.</summary>
    public static readonly CacheEntry NotAName = new(0) { IsUnknown = true };

    /// <summary>Null for an unknown name, and when the manager could not tell.</summary>
    public Site? Site { get; init; }

    public ServedCertificate? Certificate { get; init; }

    /// <summary>The manager said that no site holds the name.</summary>
    public bool IsUnknown { get; init; }

    /// <summary>From then on, a visit has the name looked up again.</summary>
    public DateTimeOffset CheckAt { get; init; }

    /// <summary>From then on, the visit also waits for that.</summary>
    public DateTimeOffset DoubtAt { get; init; }

    public ChangeStamps.Watch Watch { get; init; }
}
