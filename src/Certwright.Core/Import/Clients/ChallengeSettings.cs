using System.Text.Json.Nodes;

namespace Certwright.Import.Clients;

/// <summary>The values of a site's <c>challenges</c> that match what other clients do.</summary>
internal static class ChallengeSettings
{
    public const string NoneNote =
        "It names no challenge. The site uses the default challenges; check them before it is due.";

    public const string UnsharedWebrootNote =
        "Not mapped: webroot, since its names do not share one folder or pattern. "
        + "Set the site's challenges before it is due.";

    public static JsonObject Standalone() => Of(ChallengeTypes.Http01, new() { ["module"] = RenewalSetup.Standalone });

    public static JsonObject TlsAlpn() =>
        Of(ChallengeTypes.TlsAlpn01, new() { ["module"] = "acme-tls-alpn-01-standalone" });

    public static JsonObject Webroot(string documentRoot) =>
        Of(ChallengeTypes.Http01, new() { ["module"] = "acme-http-01-webroot", ["documentRoot"] = documentRoot });

    /// <summary>The one folder, or the one pattern with <c>{domain}</c>, that gives each name its webroot.</summary>
    public static string? SharedRoot(IReadOnlyList<(string Name, string? Root)> webroots)
    {
        var roots = webroots.Select(webroot => webroot.Root?.TrimEnd('/') ?? "").ToList();
        if (!roots.TrueForAll(IsPlainPath))
        {
            return null;
        }

        if (roots.Distinct().ToList() is [var shared])
        {
            return shared;
        }

        var patterns = roots.Zip(webroots, (root, own) => root.Replace(own.Name, "{domain}", StringComparison.Ordinal));
        return patterns.Distinct().ToList() is [var pattern] ? pattern : null;
    }

    public static string PortNote(string option, string port, int httpPort) =>
        $"Not mapped: {option} {NameSyntax.Quote(port)}. "
        + $"Challenges are answered on port {httpPort}; set listen.http to change that.";

    // A brace would be read as a placeholder.
    private static bool IsPlainPath(string root) =>
        root.Length > 0 && !root.Contains('{', StringComparison.Ordinal) && SourceFolder.IsLiteral(root);

    private static JsonObject Of(string type, JsonObject module) => new() { [type] = module };
}
