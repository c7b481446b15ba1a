namespace Certwright.TestKit;

/// <summary>What both challenge kits can be told.</summary>
public abstract record ChallengeKitOptions : KitOptions
{
    /// <summary>
    /// Gives the values really published in a challenge's place, without asking the plugin: from DNS, or from a fake's
    /// state. A plugin that cannot read needs it to be checked at all; one that can is checked both ways. The default
    /// is none.
    /// </summary>
    public Func<Challenge, CancellationToken, Task<IReadOnlyList<string>>>? Reader { get; init; }
}
