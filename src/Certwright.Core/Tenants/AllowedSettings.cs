using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using Certwright.Configuration;

namespace Certwright.Tenants;

/// <summary>
/// The only settings that the API writes or shows. A setting that the engine gains stays out until it is listed here.
/// </summary>
internal static partial class AllowedSettings
{
    /// <summary>Stands for a value that only the config file and the CLI show.</summary>
    public const string Hidden = "[hidden]";

    private const string Setup = "challengeSetup";
    private const string Directory = "directoryUrl";
    private const int MaxLength = 320;
    private const int MaxMetadataDepth = 14;

    private static readonly IReadOnlyList<string> OfTenants =
    [
        Setup,
        SiteExtras.Issue,
        SiteExtras.Metadata,
        SiteExtras.Origin,
    ];

    /// <summary>For an operator, on a site or in the defaults.</summary>
    public static readonly IReadOnlyList<string> OfSites =
    [
        "accountKeyType",
        "agreeToTerms",
        Setup,
        "customerEmail",
        Directory,
        "dnsFollowCname",
        "dnsPropagationCheck",
        "dnsPropagationTimeout",
        "maintainerEmail",
        "preferredChain",
        "profile",
        "renewOffset",
        "renewStagger",
        "reuseKey",
        "selfCheck",
        "serverKeyType",
        "subscriberEmail",
    ];

    public static readonly IReadOnlyList<string> OfDefaults = [.. OfSites, "concurrency"];

    public static JsonObject ForOperator(Dictionary<string, JsonElement>? asked, bool defaults) =>
        Pick(asked, defaults ? OfDefaults : [.. OfSites.Union(OfTenants)]);

    public static JsonObject ForTenant(Dictionary<string, JsonElement>? asked, TenantSettings rules, Site? before)
    {
        var settings = Pick(asked, OfTenants);
        RefuseUnlessGranted(Setup, rules.ChallengeSetups);
        RefuseUnlessGranted(SiteExtras.Origin, rules.Origins);
        return settings;

        void RefuseUnlessGranted(string key, IReadOnlyList<string> granted)
        {
            if (!settings.TryGetPropertyValue(key, out var wanted))
            {
                return;
            }

            // Clearing what the operator chose would be picking the default in its place.
            var touched = wanted ?? (before is null ? null : SiteExtras.Find(before.Settings, key));
            if (touched is not null && !granted.Contains(touched.ToString()))
            {
                var choices = string.Join(", ", granted.DefaultIfEmpty("none"));
                throw RefusedException.Forbidden($"{key}: You may pick only among: {choices}.");
            }
        }
    }

    /// <summary>In a config file such a value is only a warning, but a request can be put right at once.</summary>
    public static void CheckExtras(JsonObject settings, ConfigSnapshot config)
    {
        foreach (var (key, value) in settings)
        {
            if (value is not null && SiteExtras.ProblemOf(key, value, config) is { } problem)
            {
                throw RefusedException.Invalid($"{key}: {problem}");
            }
        }
    }

    public static JsonObject Shown(JsonObject settings, Caller caller)
    {
        var shown = new JsonObject();
        foreach (var (key, value) in settings)
        {
            if (Same(key, SiteExtras.Metadata) && value is JsonObject metadata && SiteExtras.Fits(metadata))
            {
                shown[SiteExtras.Metadata] = metadata.DeepClone();
            }
            else if (
                value is JsonValue
                && Find(caller.IsOperator ? OfDefaults.Union(OfTenants) : OfTenants, key) is { } name
            )
            {
                shown[name] =
                    IsReference(value.ToString()) || (name == Directory && !IsNamedCa(value.ToString()))
                        ? Hidden
                        : value.DeepClone();
            }
        }

        return shown;
    }

    private static JsonObject Pick(Dictionary<string, JsonElement>? asked, IReadOnlyList<string> allowed)
    {
        var picked = new JsonObject();
        foreach (var (key, value) in asked ?? [])
        {
            var name = Find(allowed, key)
                ?? throw new RefusedException(
                    RefusalKind.Forbidden,
                    $"{RefusedException.Quote(key)} cannot be set with this token."
                )
                {
                    Remedy = $"It may set: {string.Join(", ", allowed)}.",
                };
            if (!picked.TryAdd(name, value.ValueKind == JsonValueKind.Null ? null : Checked(name, value)))
            {
                throw RefusedException.Invalid($"{name}: This is given twice.");
            }
        }

        return picked;
    }

    private static JsonNode Checked(string name, JsonElement value)
    {
        // Nothing resolves or runs what it holds.
        if (name == SiteExtras.Metadata)
        {
            return ParseMetadata(value);
        }

        var text = value.ToString();
        var isScalar = value.ValueKind is not (JsonValueKind.Object or JsonValueKind.Array);
        if (!isScalar || text.Length > MaxLength || text.Any(char.IsControl))
        {
            throw RefusedException.Invalid($"{name}: This must be one plain value of at most {MaxLength} characters.");
        }

        if (IsReference(text))
        {
            throw RefusedException.Forbidden($"{name}: References can be set only in the config file or with the CLI.");
        }

        if (text == Hidden)
        {
            throw RefusedException.Invalid(
                $"{name}: {Hidden} only stands for the value. Leave the setting out to keep it."
            );
        }

        if (name == Directory && !IsNamedCa(text))
        {
            var named = string.Join(", ", CaDirectory.Named.Select(ca => ca.Name));
            throw RefusedException.Forbidden($"{name}: The API takes only: {named}.");
        }

        if (name.EndsWith("Email", StringComparison.Ordinal) && !Email().IsMatch(text))
        {
            throw RefusedException.Invalid($"{name}: This must be one e-mail address, such as ops@example.com.");
        }

        return JsonValue.Create(value)!;
    }

    // What a manager could not read back would take every tenant's sites with it.
    private static JsonNode ParseMetadata(JsonElement value)
    {
        try
        {
            var strict = new JsonDocumentOptions { MaxDepth = MaxMetadataDepth, AllowDuplicateProperties = false };
            return JsonNode.Parse(value.GetRawText(), documentOptions: strict)!;
        }
        catch (JsonException)
        {
            throw RefusedException.Invalid(
                $"{SiteExtras.Metadata}: This may be at most {MaxMetadataDepth} levels deep, with each key once."
            );
        }
    }

    private static bool IsReference(string text) => text.Contains("${", StringComparison.Ordinal);

    private static bool IsNamedCa(string text) => CaDirectory.Named.Any(ca => Same(ca.Name, text));

    private static string? Find(IEnumerable<string> names, string key) => names.FirstOrDefault(name => Same(name, key));

    private static bool Same(string a, string b) => a.Equals(b, StringComparison.OrdinalIgnoreCase);

    // Narrower than the config's rule: the address names the account's file, and # would name a tenant's account.
    [GeneratedRegex(@"\A[A-Za-z0-9][A-Za-z0-9._+'-]*@[A-Za-z0-9][A-Za-z0-9.-]*\z")]
    private static partial Regex Email();
}
