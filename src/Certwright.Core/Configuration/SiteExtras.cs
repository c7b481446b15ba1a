using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;

namespace Certwright.Configuration;

/// <summary>When a site orders a certificate.</summary>
internal enum IssueMode
{
    Auto,

    /// <summary>An uploaded certificate is kept until it is near its end.</summary>
    Fallback,

    Never,
}

/// <summary>
/// Reads the settings <c>issue</c>, <c>metadata</c> and <c>origin</c>. A config may use these keys, or keys spelt much
/// like them, for its own purposes. So they are not bound, and a value that does not fit is only a warning.
/// </summary>
internal static class SiteExtras
{
    public const string Issue = "issue";
    public const string Metadata = "metadata";
    public const string Origin = "origin";
    public const string Origins = "origins";
    public const int MaxMetadataBytes = 4096;

    private static readonly JsonSerializerOptions Compact = new()
    {
        Encoder = System.Text.Encodings.Web.JavaScriptEncoder.UnsafeRelaxedJsonEscaping,
    };

    public static IssueMode IssueOf(SitePlan plan) => ParseIssue(Inherited(plan, Issue)) ?? IssueMode.Auto;

    public static bool SetsIssue(SitePlan plan) => Inherited(plan, Issue) is not null;

    /// <summary>A copy of the site's own metadata; null when it has none that fits.</summary>
    public static JsonObject? MetadataOf(Site site) =>
        Find(site.Settings, Metadata) is JsonObject metadata && Fits(metadata)
            ? (JsonObject)metadata.DeepClone()
            : null;

    /// <summary>The name that the site gives, else the defaults'. It need not be one of <c>origins</c>.</summary>
    public static string? OriginOf(Site site, ConfigSnapshot config) =>
        TextOf(Find(site.Settings, Origin) ?? Find(config.DefaultsJson, Origin));

    public static IEnumerable<string> OriginsOf(ConfigSnapshot config) =>
        (config.Root[Origins] as JsonObject ?? []).Select(entry => entry.Key);

    /// <summary>What is ignored among the site's values.</summary>
    public static IEnumerable<string> WarningsOf(SitePlan plan)
    {
        foreach (var key in new[] { Issue, Metadata, Origin })
        {
            if (Find(plan.Site.Settings, key) is { } value && ProblemOf(key, value, plan.Config) is { } problem)
            {
                yield return $"{plan.Location.At(key)}: {problem} It is ignored.";
            }
        }
    }

    /// <summary>Null when the value fits.</summary>
    public static string? ProblemOf(string key, JsonNode value, ConfigSnapshot config) =>
        key switch
        {
            Issue when ParseIssue(value) is null => "This must be auto, fallback or never.",
            Metadata when value is not JsonObject metadata || !Fits(metadata) =>
                $"This must be a JSON object of at most {MaxMetadataBytes / 1024} KB.",
            Origin when !OriginsOf(config).Contains(TextOf(value)) =>
                "This must be the name of an entry in the top-level origins.",
            _ => null,
        };

    public static JsonNode? Find(JsonObject settings, string key) =>
        settings.FirstOrDefault(setting => setting.Key.Equals(key, StringComparison.OrdinalIgnoreCase)).Value;

    private static JsonNode? Inherited(SitePlan plan, string key) =>
        Find(plan.Site.Settings, key) ?? Find(plan.Config.DefaultsJson, key);

    private static string? TextOf(JsonNode? node) =>
        node?.GetValueKind() == JsonValueKind.String ? node.ToString() : null;

    public static bool Fits(JsonObject metadata) =>
        Encoding.UTF8.GetByteCount(metadata.ToJsonString(Compact)) <= MaxMetadataBytes;

    private static IssueMode? ParseIssue(JsonNode? node) =>
        TextOf(node)?.Trim().ToLowerInvariant() switch
        {
            "auto" => IssueMode.Auto,
            "fallback" => IssueMode.Fallback,
            "never" => IssueMode.Never,
            _ => null,
        };
}
