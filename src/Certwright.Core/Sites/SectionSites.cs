using System.Text.Json.Nodes;
using Certwright.Configuration;
using Certwright.Shared;

namespace Certwright.Sites;

/// <summary>Reads the sites of the host's configuration, which take every form that config.json's do.</summary>
internal static class SectionSites
{
    /// <summary>A bad entry is left out, and added to the problems.</summary>
    public static List<Site> Read(HostSection section, List<ConfigProblem> problems)
    {
        List<Site> sites = [];
        foreach (var (entry, key, at) in Entries(section["sites"], section.At("sites")))
        {
            if (
                entry is not null
                && !SiteEntry.IsDeleted(entry)
                && SiteEntry.ReadSubject(entry, key, at, problems) is { } subject
                && SiteEntry.Read(entry, subject, at, problems) is { } site
            )
            {
                sites.Add(site);
            }
        }

        return sites;
    }

    private static IEnumerable<(JsonNode? Entry, string? Key, ConfigLocation At)> Entries(
        JsonNode? sites,
        ConfigLocation at
    ) =>
        sites switch
        {
            JsonArray list => list.Select((entry, index) => (entry, (string?)null, at.At(index))),
            JsonObject one when one.ContainsKey("subject") => [(one, null, at)],
            JsonObject bySubject => bySubject.Select(pair => (pair.Value, (string?)pair.Key, at.At(pair.Key))),
            _ => [(sites, null, at)],
        };
}
