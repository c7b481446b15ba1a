using Certwright.Acme;
using Certwright.Plugins;

namespace Certwright.Challenges;

/// <summary>A challenge and the plugin that publishes it; dns-persist-01 has none, since its record is already there.</summary>
internal sealed record PreparedChallenge(Challenge Challenge, PluginHandle<IChallengeHandler>? Plugin);
