namespace Certwright.PluginSdk;

/// <summary>What a provider is like, before the user's options.</summary>
public sealed record DnsProviderProfile
{
    /// <summary>The time to live in seconds, when the user sets none. The default is 120.</summary>
    public int DefaultTtl { get; init; } = 120;

    /// <summary>The least time to live that the API takes; a lower one is raised to it. The default is 0.</summary>
    public int MinimumTtl { get; init; }

    /// <summary>The provider's limits. The default is none.</summary>
    public ChallengeTraits Traits { get; init; } = new();
}
