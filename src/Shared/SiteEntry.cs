using System.Collections.Frozen;
using System.Text.Json.Nodes;

namespace Certwright.Shared;

/// <summary>Reads and writes one entry of <c>sites</c>.</summary>
internal static class SiteEntry
{
    /// <summary>The keys that are not settings: the site's own, and Greenlock's bookkeeping.</summary>
    public static readonly FrozenSet<string> OwnKeys = FrozenSet.Create(
        StringComparer.OrdinalIgnoreCase,
        "subject",
        "altnames",
        "tenant",
        "deletedAt",
        "renewAt",
        "issuedAt",
        "expiresAt",
        "lastAttemptAt",
        "createdAt",
        "updatedAt"
    );

    public static bool IsDeleted(JsonNode? entry) =>
        entry is JsonObject members && members["deletedAt"]?.ToString() is not (null or "" or "0" or "false");

    /// <summary>
    /// Gives the entry's subject, or null and a problem. <paramref name="key"/> is its key in the older form of the
    /// file.
    /// </summary>
    public static DomainName? ReadSubject(JsonNode? entry, string? key, ConfigLocation at, List<ConfigProblem> problems)
    {
        if (entry is not JsonObject members)
        {
            if (key is null && TextOf(entry) is { } text)
            {
                return Name(text, at, problems);
            }

            problems.Add(new(at, "A site must be an object, such as { \"subject\": \"example.com\" }."));
            return null;
        }

        if (members["subject"] is not { } given)
        {
            if (key is not null)
            {
                return Name(key, at, problems);
            }

            problems.Add(
                members.Select(p => p.Key).FirstOrDefault(LooksLikeSubject) is { } typo
                    ? new(at.At(typo), "This site has no subject. Did you mean \"subject\"?")
                    : new(at, "This site has no subject. Add one, such as \"subject\": \"example.com\".")
            );
            return null;
        }

        if (!DomainName.TryParse(TextOf(given), out var subject, out _))
        {
            return Name(TextOf(given), at.At("subject"), problems);
        }

        if (key is not null && !(DomainName.TryParse(key, out var keyed, out _) && keyed == subject))
        {
            problems.Add(
                new(
                    at.At("subject"),
                    $"The subject {subject} differs from the key that the site is under. Make them the same."
                )
            );
            return null;
        }

        return subject;
    }

    /// <summary>Gives the site, or null and all of its problems.</summary>
    public static Site? Read(JsonNode? entry, DomainName subject, ConfigLocation at, List<ConfigProblem> problems)
    {
        if (entry is not JsonObject members)
        {
            return new Site(subject) { Origin = at };
        }

        var known = problems.Count;
        var altnames = members["altnames"] is { } names ? ReadAltnames(names, at.At("altnames"), problems) : [];
        var tenant = TextOf(members["tenant"]);
        if (tenant is null && members["tenant"] is not null)
        {
            problems.Add(new(at.At("tenant"), "This must be text, in double quotes."));
        }

        var settings = JsonFile.NewObject();
        foreach (var (key, value) in members.Where(p => !OwnKeys.Contains(p.Key)))
        {
            settings[key] = value?.DeepClone();
        }

        return problems.Count > known
            ? null
            : new Site(subject)
            {
                Altnames = altnames,
                Tenant = tenant is "" ? null : tenant,
                Settings = settings,
                Origin = at,
            };
    }

    /// <summary>Changes only the members that differ, so that the rest stay as the user spelt them.</summary>
    public static void Write(JsonObject entry, Site? before, Site after)
    {
        // Greenlock itself needs altnames in every entry.
        if (before is null || !before.Altnames.SequenceEqual(after.Altnames))
        {
            entry["altnames"] = new JsonArray([.. after.Altnames.Select(name => JsonValue.Create(name.Value))]);
        }

        if (after.Tenant is null)
        {
            entry.Remove("tenant");
        }
        else
        {
            entry["tenant"] = after.Tenant;
        }

        foreach (var (key, _) in before?.Settings.Where(p => !after.Settings.ContainsKey(p.Key)) ?? [])
        {
            entry.Remove(key);
        }

        foreach (var (key, value) in after.Settings)
        {
            entry[key] = value?.DeepClone();
        }
    }

    public static bool AreAlike(Site a, Site b) =>
        a.Tenant == b.Tenant && a.Altnames.SequenceEqual(b.Altnames) && JsonNode.DeepEquals(a.Settings, b.Settings);

    private static List<DomainName> ReadAltnames(JsonNode names, ConfigLocation at, List<ConfigProblem> problems)
    {
        DomainName? ReadItem(JsonNode? item, int index) =>
            DomainName.TryParse(TextOf(item), out var name, out _) ? name : Name(TextOf(item), at.At(index), problems);

        if (names is JsonArray list)
        {
            return [.. list.Select(ReadItem).OfType<DomainName>()];
        }

        if (TextOf(names) is { } text)
        {
            return
            [
                .. text.Split([',', ' ', '\t', '\r', '\n'], StringSplitOptions.RemoveEmptyEntries)
                    .Select(part => Name(part, at, problems))
                    .OfType<DomainName>(),
            ];
        }

        problems.Add(new(at, "This must be a list of names, such as [\"example.com\", \"www.example.com\"]."));
        return [];
    }

    private static DomainName? Name(string? text, ConfigLocation at, List<ConfigProblem> problems)
    {
        if (!DomainName.TryParse(text, out var name, out var problem))
        {
            problems.Add(new(at, text is null ? "This must be a name, in double quotes." : problem));
        }

        return name;
    }

    private static string? TextOf(JsonNode? node) =>
        node is JsonValue value && value.TryGetValue(out string? text) ? text : null;

    private static bool LooksLikeSubject(string key) =>
        key.ToLowerInvariant() is var lower
        && (
            lower is "domain" or "name" or "host" or "hostname" or "servername"
            || (lower.Length is >= 5 and <= 9 && lower is not "subject" && "subject".Count(lower.Contains) >= 6)
        );
}
