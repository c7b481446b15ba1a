using System.Text.Json.Nodes;
using Certwright.Shared;

namespace Certwright.Storage.FileSystem.Manager;

/// <summary>
/// The sites of a parsed config.json. Edits touch only their own entries, so everything else survives a rewrite.
/// </summary>
internal sealed class ConfigDocument
{
    private readonly JsonObject _root;
    private readonly string _path;

    // Where each subject's entries are, good or bad. Removal leaves the positions alone until Finish.
    private readonly Dictionary<DomainName, int> _positions = [];
    private readonly Dictionary<DomainName, int> _deleted = [];
    private readonly List<(DomainName Subject, int Position)> _repeats = [];
    private readonly Dictionary<DomainName, ConfigProblem> _refused = [];
    private readonly HashSet<int> _removed = [];
    private bool _changed;

    /// <exception cref="ConfigException"><c>sites</c> is neither a list nor an object.</exception>
    public ConfigDocument(JsonObject root, string path)
    {
        _root = root;
        _path = path;
        var at = new ConfigLocation(path, "$.sites");
        switch (root["sites"])
        {
            case JsonArray list:
                for (var i = 0; i < list.Count; i++)
                {
                    Take(list[i], null, i, at.At(i));
                }

                break;
            case JsonObject keyed:
                foreach (var (i, (key, entry)) in keyed.Index())
                {
                    Take(entry, key, i, at.At(key));
                }

                break;
            case not null:
                throw new ConfigException(new ConfigProblem(at, "This must be a list of sites, in [ and ]."));
        }
    }

    public SiteIndex Sites { get; } = new();

    public List<ConfigProblem> Problems { get; } = [];

    /// <summary>The subjects of entries that were left out.</summary>
    public IEnumerable<DomainName> Refused => _refused.Keys;

    /// <summary>Applies all of the changes or none, and gives the subjects that are new.</summary>
    public List<DomainName> Apply(IReadOnlyList<SiteChange> changes)
    {
        var refusals = changes.Select(change => _refused.GetValueOrDefault(change.Subject));
        if (refusals.FirstOrDefault(refusal => refusal is not null) is { } problem)
        {
            var message = $"{problem.Message} Fix this entry in the file before changing the site.";
            throw new ConfigException(problem with { Message = message });
        }

        var steps = Sites.Apply(changes);
        var edits = steps.Where(step => step.Before is null || !SiteEntry.AreAlike(step.Before, step.After));
        foreach (var (before, after) in edits)
        {
            SiteEntry.Write(EntryFor(after.Subject), before, after);
            _changed = true;
        }

        return [.. steps.Where(step => step.Before is null).Select(step => step.After.Subject)];
    }

    public Site? Remove(DomainName subject)
    {
        if (Sites.Remove(subject) is not { } site)
        {
            return null;
        }

        // A repeat that stayed would take the site's place.
        _positions.Remove(subject, out var position);
        _removed.UnionWith(
            _repeats.Where(repeat => repeat.Subject == subject).Select(repeat => repeat.Position).Append(position)
        );
        _changed = true;
        return site;
    }

    public void Apply(DefaultsChange change)
    {
        var before = ConfigShape.DefaultsOf(_root);
        ConfigShape.Apply(_root, change, _path);
        _changed |= !JsonNode.DeepEquals(before, ConfigShape.DefaultsOf(_root));
    }

    /// <summary>Ends the edits, and says whether there is anything to write.</summary>
    public bool Finish()
    {
        foreach (var position in _removed.OrderDescending())
        {
            (_root["sites"] as JsonArray)?.RemoveAt(position);
            (_root["sites"] as JsonObject)?.RemoveAt(position);
        }

        return _changed;
    }

    private void Take(JsonNode? entry, string? key, int position, ConfigLocation at)
    {
        var deleted = SiteEntry.IsDeleted(entry);
        if (SiteEntry.ReadSubject(entry, key, at, deleted ? [] : Problems) is not { } subject)
        {
            if (!deleted && DomainName.TryParse(key, out var keyed, out _) && Sites[keyed] is null)
            {
                _refused[keyed] = Problems[^1];
            }

            return;
        }

        if (deleted)
        {
            _deleted[subject] = position;
        }
        else if (!_positions.TryAdd(subject, position))
        {
            _repeats.Add((subject, position));
            Problems.Add(new(at, $"{subject} is already the subject of an earlier site. Merge the two entries."));
        }
        else if (SiteEntry.Read(entry, subject, at, Problems) is not { } site)
        {
            _refused[subject] = Problems[^1];
        }
        else if (Sites.TakenName(site) is { } name)
        {
            Problems.Add(
                _refused[subject] = new(
                    at,
                    $"{name} belongs to another tenant's site, earlier in the file. Remove it from one of them."
                )
            );
        }
        else
        {
            Sites.Put(site);
        }
    }

    private JsonObject EntryFor(DomainName subject)
    {
        // An integer index reaches a member of an object as well as an item of a list.
        var sites = _root["sites"] ??= new JsonArray();
        var exists = _positions.TryGetValue(subject, out var position);
        if (exists && sites[position] is JsonObject existing)
        {
            return existing;
        }

        var entry = JsonFile.NewObject();
        entry["subject"] = subject.Value;
        if (exists || _deleted.Remove(subject, out position))
        {
            sites[position] = entry;
        }
        else if (sites is JsonArray list)
        {
            position = list.Count;
            list.Add(entry);
        }
        else
        {
            sites[subject.Value] = entry;
            position = sites.AsObject().IndexOf(subject.Value);
            _removed.Remove(position);
        }

        _positions[subject] = position;
        return entry;
    }
}
