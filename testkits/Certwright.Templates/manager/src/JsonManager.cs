using System.Runtime.CompilerServices;
using System.Text.Json;
using System.Text.Json.Nodes;

namespace PluginNamespace;

/// <summary>
/// Keeps all sites in one JSON file, which it reads for every call. Replace LoadAsync and SaveAsync with queries to
/// your database. Only IManager is required; the kit checks each further interface that you keep or add.
/// </summary>
[Plugin(
    "plugin-module",
    PluginKind.Manager,
    Options = typeof(JsonManagerOptions),
    Description = "Keeps sites in a JSON file."
)]
public sealed class JsonManager(JsonManagerOptions options, PluginContext context) : IManager, ISiteFinder, ISiteRemover
{
    private static readonly JsonSerializerOptions Json = new(JsonSerializerDefaults.Web) { WriteIndented = true };

    private readonly string _path = context.ResolvePath(options.Path);

    public async Task<Site?> GetAsync(SiteLookup lookup, CancellationToken cancellationToken) =>
        lookup.PickFrom((await LoadAsync(cancellationToken)).Values);

    public async Task SetAsync(SiteChange change, CancellationToken cancellationToken)
    {
        // Reading, checking and writing are one step, or two tenants could both get a name.
        using var held = await Disk.LockAsync(_path, cancellationToken);
        var sites = await LoadAsync(cancellationToken);
        if (change.ApplyTo(sites.GetValueOrDefault(change.Subject)) is not { } site)
        {
            return;
        }

        var rivals = sites.Values.Where(other => other.Subject != site.Subject && other.Tenant != site.Tenant);
        if (rivals.SelectMany(other => other.Altnames).FirstOrDefault(site.Altnames.Contains) is { } taken)
        {
            throw new NameTakenException(taken);
        }

        sites[site.Subject] = site;
        await SaveAsync(sites, cancellationToken);
    }

    public async IAsyncEnumerable<Site> FindAsync(
        SiteQuery query,
        [EnumeratorCancellation] CancellationToken cancellationToken
    )
    {
        foreach (var site in query.ApplyTo((await LoadAsync(cancellationToken)).Values))
        {
            yield return site;
        }
    }

    public async Task<Site?> RemoveAsync(SiteRemoval removal, CancellationToken cancellationToken)
    {
        using var held = await Disk.LockAsync(_path, cancellationToken);
        var sites = await LoadAsync(cancellationToken);
        if (sites.Remove(removal.Subject, out var site))
        {
            await SaveAsync(sites, cancellationToken);
        }

        return site;
    }

    private async Task<Dictionary<DomainName, Site>> LoadAsync(CancellationToken cancellationToken)
    {
        try
        {
            var rows = JsonSerializer.Deserialize<Row[]>(await Disk.ReadAsync(_path, cancellationToken) ?? "[]", Json)
                ?? throw new JsonException();
            return rows.ToDictionary(
                row => row.Subject,
                row => new Site(row.Subject)
                {
                    Altnames = row.Altnames ?? [],
                    Tenant = row.Tenant,
                    Settings = row.Settings ?? [],
                    Schedule = row.Schedule,
                }
            );
        }
        catch (JsonException e)
        {
            throw new CertwrightException($"{_path} is damaged at {e.Path}.", e)
            {
                Remedy = "Fix it, or restore it from a backup.",
            };
        }
    }

    private Task SaveAsync(Dictionary<DomainName, Site> sites, CancellationToken cancellationToken)
    {
        var rows = sites.Values.Select(site => new Row(
            site.Subject,
            site.Altnames,
            site.Tenant,
            site.Settings,
            site.Schedule
        ));
        return Disk.WriteAsync(_path, JsonSerializer.Serialize(rows, Json), secret: true, cancellationToken);
    }

    private sealed record Row(
        DomainName Subject,
        IReadOnlyList<DomainName>? Altnames,
        string? Tenant,
        JsonObject? Settings,
        SiteSchedule? Schedule
    );
}
