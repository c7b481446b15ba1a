using System.Text.Json.Nodes;
using Certwright.Configuration;

namespace Certwright.Import;

/// <summary>A certificate whose key was seen to match it.</summary>
/// <param name="Source">Where it was found.</param>
/// <param name="Certificate">Under no CA yet. Its site has all its names, and the best guess at a subject.</param>
internal sealed record FoundCertificate(string Source, SiteCertificate Certificate)
{
    public IReadOnlyList<string> Notes { get; init; } = [];

    /// <summary>
    /// Given the site's plan without them, gives the settings that the source asks for. It writes only when told that
    /// it may.
    /// </summary>
    public Func<SitePlan, bool, CancellationToken, Task<JsonObject>>? SettingsAsync { get; init; }
}
