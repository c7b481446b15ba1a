using System.Globalization;
using System.Text.Json.Nodes;
using Microsoft.Extensions.Configuration;

namespace Certwright.Configuration;

/// <summary>
/// Gives a section of <see cref="IConfiguration"/> the shape that it would have in config.json. Every value becomes
/// text, from which the binder reads numbers and flags too.
/// </summary>
internal sealed class ConfigurationJson(ICollection<ConfigProblem> problems)
{
    private const int MaxDepth = 32;
    private const int MaxIndex = 10_000;

    // Configuration keeps a list as the keys 0, 1 and 2, so only its name tells that a map with such keys is no list.
    private static readonly HashSet<string> Maps = new(StringComparer.OrdinalIgnoreCase)
    {
        "tenants",
        "challengeSetups",
        "origins",
        "metadata",
        "headers",
        "env",
    };

    private static readonly string[] ChallengeTypeNames =
    [
        ChallengeTypes.Http01,
        ChallengeTypes.TlsAlpn01,
        ChallengeTypes.Dns01,
        ChallengeTypes.DnsAccount01,
        ChallengeTypes.DnsPersist01,
    ];

    public static ConfigLocation LocationOf(IConfiguration section) =>
        HostSection.LocationOf((section as IConfigurationSection)?.Path ?? "");

    public JsonObject ConvertMembers(IEnumerable<IConfigurationSection> members) => ToObject(members, 1);

    private static int? IndexOf(IConfigurationSection item) =>
        int.TryParse(item.Key, NumberStyles.None, CultureInfo.InvariantCulture, out var index) ? index : null;

    // A shell cannot export a variable with a hyphen in its name, so HTTP_01 stands for http-01.
    private static string? ChallengeTypeOf(string key) =>
        Array.Find(ChallengeTypeNames, type => type.Equals(key.Replace('_', '-'), StringComparison.OrdinalIgnoreCase));

    /// <summary>Null for an empty value, which is how a later source takes one back.</summary>
    private JsonNode? Convert(IConfigurationSection section, int depth)
    {
        var children = section.GetChildren().ToList();

        // The host's JSON reader puts this character in place of bytes that are no UTF-8.
        if (section.Value?.Contains('\uFFFD', StringComparison.Ordinal) == true)
        {
            return Refuse(
                section,
                "This is not Unicode text; it may be in a legacy code page. Save its file as UTF-8."
            );
        }

        if (children.Count == 0)
        {
            return string.IsNullOrEmpty(section.Value) ? null : JsonValue.Create(section.Value);
        }

        if (!string.IsNullOrEmpty(section.Value))
        {
            return Refuse(
                section,
                $"One source gives this a value, and another gives it keys, such as {children[0].Path}. Use one form in both."
            );
        }

        if (depth >= MaxDepth)
        {
            return Refuse(section, $"This nests deeper than {MaxDepth} levels.");
        }

        var isList = !Maps.Contains(section.Key) && children.TrueForAll(child => IndexOf(child) is not null);
        return isList ? ToList(children, depth + 1) : ToObject(children, depth + 1);
    }

    private JsonObject ToObject(IEnumerable<IConfigurationSection> members, int depth)
    {
        var json = new JsonObject(new JsonNodeOptions { PropertyNameCaseInsensitive = true });
        foreach (var member in members)
        {
            var key = ChallengeTypeOf(member.Key) ?? member.Key;

            // This challenge has no options, and configuration keeps only the key of an empty object.
            var value = Convert(member, depth) ?? (key == ChallengeTypes.DnsPersist01 ? new JsonObject() : null);
            if (value is not null && !json.TryAdd(key, value))
            {
                Refuse(member, $"This is another spelling of {key}, which is set too. Keep one.");
            }
        }

        return json;
    }

    // Gaps stay, so that an error names the index that was written. The binder passes over them.
    private JsonArray ToList(IEnumerable<IConfigurationSection> items, int depth)
    {
        var list = new JsonArray();
        foreach (var item in items)
        {
            if (IndexOf(item) > MaxIndex)
            {
                Refuse(item, $"The index of an item must be at most {MaxIndex}.");
                continue;
            }

            while (list.Count < IndexOf(item))
            {
                list.Add((JsonNode?)null);
            }

            list.Add(Convert(item, depth));
        }

        return list;
    }

    private JsonNode? Refuse(IConfigurationSection section, string message)
    {
        problems.Add(new(LocationOf(section), message));
        return null;
    }
}
