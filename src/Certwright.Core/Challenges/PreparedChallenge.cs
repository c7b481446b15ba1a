using Certwright.Plugins;

namespace Certwright.Challenges;

/// <summary>
/// A challenge and the plugin that publishes it. dns-persist-01 has none, since its record is already there.
/// </summary>
internal sealed record PreparedChallenge(Challenge Challenge, PluginHandle<IChallengeHandler>? Plugin)
{
    /// <summary>For dns-persist-01, all of the CA's names. The record may hold any of them.</summary>
    public IReadOnlyList<string> Issuers { get; init; } = [];

    /// <summary>Whether its plugin holds one value at a time, and so must be reserved.</summary>
    public bool NeedsPluginAlone => Plugin?.Traits.OneAtATime == true;

    /// <summary>What will need removing once these are published.</summary>
    public static List<PublishedChallenge> ToPublished(IEnumerable<PreparedChallenge> challenges)
    {
        List<PublishedChallenge> published = [];
        foreach (var (challenge, plugin) in challenges)
        {
            if (plugin is not null)
            {
                published.Add(new(plugin.Module, challenge));
            }
        }

        return published;
    }
}
