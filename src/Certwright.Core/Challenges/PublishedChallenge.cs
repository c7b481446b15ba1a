namespace Certwright.Challenges;

/// <summary>The plugin's options are left out, since they hold secrets; the site's settings give them again.</summary>
/// <remarks>
/// This makes <see cref="Certwright.Challenge"/> a stored format: a new required member would make older orders
/// unreadable.
/// </remarks>
internal sealed record PublishedChallenge(string Module, Challenge Challenge);
