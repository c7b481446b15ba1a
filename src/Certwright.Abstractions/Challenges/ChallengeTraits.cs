namespace Certwright;

/// <summary>A challenge plugin that has limits for the engine and the kits to respect.</summary>
public interface IChallengeTraits
{
    /// <summary>The limits, which do not change.</summary>
    ChallengeTraits Traits { get; }
}

/// <summary>The limits of a challenge plugin. The defaults describe one with none.</summary>
public sealed record ChallengeTraits
{
    /// <summary>
    /// The least time to wait after setting DNS records, and the whole wait when the check is off. The default is none.
    /// </summary>
    public TimeSpan PropagationDelay { get; init; }

    /// <summary>How long records may take to reach every authoritative server. The default is two minutes.</summary>
    public TimeSpan PropagationTimeout { get; init; } = TimeSpan.FromMinutes(2);

    /// <summary>
    /// How long one call may take, for a plugin that waits for a person. The default is the <c>pluginTimeout</c>
    /// setting.
    /// </summary>
    public TimeSpan? CallTimeout { get; init; }

    /// <summary>
    /// What one write reads and replaces, so that the engine lets only one at a time touch it. The default is its own
    /// value.
    /// </summary>
    public WriteScope WriteScope { get; init; }

    /// <summary>
    /// Whether the plugin holds so few values that each challenge must be set, validated and removed before the next.
    /// The default is false.
    /// </summary>
    public bool OneAtATime { get; init; }

    /// <summary>
    /// Whether <see cref="IChallengeHandler.GetAsync"/> can read values back; if not, it gives none. The default is
    /// true.
    /// </summary>
    public bool CanRead { get; init; } = true;

    /// <summary>Whether a removed value is really gone. The default is true.</summary>
    public bool CanRemove { get; init; } = true;

    /// <summary>
    /// Whether the plugin uses <see cref="Challenge.Zone"/>, so that the engine must find it. The default is true.
    /// </summary>
    public bool NeedsZone { get; init; } = true;
}

/// <summary>What a DNS write reads and then replaces.</summary>
public enum WriteScope
{
    /// <summary>Only its own value, so writes need no order.</summary>
    Value,

    /// <summary>Every value on the record's name.</summary>
    Name,

    /// <summary>The whole zone.</summary>
    Zone,
}
