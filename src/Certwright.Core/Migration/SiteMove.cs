using System.Text.Json.Nodes;
using Certwright.Configuration;
using Certwright.Issuance;
using Certwright.Plugins;
using Certwright.Shared;
using Certwright.Sites;
using Certwright.Storage;

namespace Certwright.Migration;

/// <summary>Makes another manager hold each of the engine's sites, with its schedule.</summary>
internal sealed class SiteMove(
    ManagerProvider managers,
    StoreSchedules schedules,
    DefaultsEditor defaultsEditor,
    ConfigPaths paths,
    SiteDirectory siteDirectory,
    TimeProvider time,
    PluginHandle<IManager> target,
    bool ownFile,
    List<string> notes
)
{
    /// <summary>Large, because the file manager rewrites its whole file for each batch.</summary>
    private const int BatchSize = 10_000;

    public int Count { get; private set; }

    public bool TargetIsOwnFile => ownFile;

    public async Task CopyAsync(CancellationToken cancellationToken)
    {
        var (sites, held) = await ReadBothAsync(cancellationToken).ConfigureAwait(false);
        var changes = sites
            .Where(site => !Same(site, held.GetValueOrDefault(site.Subject)))
            .Select(site => Replacing(site, held.GetValueOrDefault(site.Subject)));
        foreach (var batch in changes.Chunk(target.Instance is ISiteBatchWriter ? BatchSize : 1))
        {
            await target
                .CallAsync(
                    $"save the site {batch[0].Subject}{(batch.Length > 1 ? " and those after it" : "")}",
                    token =>
                        target.Instance is ISiteBatchWriter writer
                            ? writer.SetManyAsync(new(batch), token)
                            : target.Instance.SetAsync(batch[0], token),
                    cancellationToken
                )
                .ConfigureAwait(false);
        }

        foreach (var site in target.Instance is ISiteFinder ? [] : sites)
        {
            await schedules
                .SetAsync(site.Subject, site.Schedule ?? new() { DueAt = time.GetUtcNow() }, cancellationToken)
                .ConfigureAwait(false);
        }
    }

    public async Task VerifyAsync(CancellationToken cancellationToken)
    {
        var (sites, held) = await ReadBothAsync(cancellationToken).ConfigureAwait(false);
        if (sites.Find(site => !held.Remove(site.Subject, out var copy) || !Same(site, copy)) is { } wrong)
        {
            throw Migrator.Mismatch($"the site {wrong.Subject}", target.Module);
        }

        Count = sites.Count;
        if (held.Count > 0)
        {
            notes.Add(
                $"{target.Module} also holds {held.Count} that the old manager does not, "
                    + $"which will be served and renewed: {string.Join(", ", held.Keys.Take(10))}."
            );
        }
    }

    /// <summary>
    /// The defaults that the old manager kept go to the new one, or to config.json when it keeps none.
    /// </summary>
    public async Task CopyDefaultsAsync(CancellationToken cancellationToken)
    {
        if (await managers.GetKeptDefaultsAsync(cancellationToken).ConfigureAwait(false) is not { Count: > 0 } kept)
        {
            return;
        }

        if (ownFile || target.Instance is not IDefaultsKeeper keeper)
        {
            await defaultsEditor
                .EditFileAsync(
                    root =>
                        ConfigShape.Apply(
                            root,
                            new(JsonMerge.Apply(kept, ConfigShape.DefaultsOf(root))),
                            paths.ConfigFile
                        ),
                    cancellationToken
                )
                .ConfigureAwait(false);
            return;
        }

        await target
            .CallAsync("save the defaults", token => keeper.SetDefaultsAsync(new(kept), token), cancellationToken)
            .ConfigureAwait(false);
        var copy = await target
            .CallAsync("read the defaults", token => keeper.GetDefaultsAsync(new(), token), cancellationToken)
            .ConfigureAwait(false);
        if (kept.Any(p => !JsonNode.DeepEquals(p.Value, copy[p.Key])))
        {
            throw new CertwrightException(
                $"{target.Module} did not give back the defaults as they were set, so the manager was not switched."
            )
            {
                Remedy = "Check it with `certwright plugin test`.",
            };
        }
    }

    // A change merges, so what only an older copy has must be removed by name.
    private static SiteChange Replacing(Site site, Site? older)
    {
        var settings = (JsonObject)site.Settings.DeepClone();
        foreach (
            var (key, _) in older?.Settings.Where(p =>
                !site.Settings.Any(own => own.Key.Equals(p.Key, StringComparison.OrdinalIgnoreCase))
            )
                ?? []
        )
        {
            settings[key] = null;
        }

        return SiteChange.From(site) with
        {
            Tenant = site.Tenant ?? "",
            Settings = settings,
        };
    }

    private static object? ToMilliseconds(SiteSchedule? schedule) =>
        schedule is null
            ? null
            : (
                schedule.DueAt.ToUnixTimeMilliseconds(),
                schedule.RenewAt?.ToUnixTimeMilliseconds(),
                schedule.ExpiresAt?.ToUnixTimeMilliseconds(),
                schedule.Failing,
                schedule.Notes
            );

    private bool Same(Site site, Site? copy) =>
        copy is not null
        && site.Altnames.SequenceEqual(copy.Altnames)
        && site.Tenant == copy.Tenant
        && JsonNode.DeepEquals(JsonMerge.Apply(null, site.Settings), JsonMerge.Apply(null, copy.Settings))
        && (
            site.Schedule is null
            || target.Instance is not ISiteFinder
            || Equals(ToMilliseconds(site.Schedule), ToMilliseconds(copy.Schedule))
        );

    private async Task<(List<Site> Source, Dictionary<DomainName, Site> Target)> ReadBothAsync(
        CancellationToken cancellationToken
    )
    {
        var sites = await siteDirectory
            .FindManagedAsync(new(), cancellationToken)
            .Select(site => target.Instance is ICheckpointKeeper ? site : AriCoverage.WithoutRounds(site))
            .ToListAsync(cancellationToken)
            .ConfigureAwait(false);
        var copies = target.Instance is ISiteFinder finder
            ? target.StreamAsync("find sites", token => finder.FindAsync(new(), token), cancellationToken)
            : sites.ToAsyncEnumerable().Select(LookUpAsync).OfType<Site>();
        return (
            sites,
            await copies
                .DistinctBy(site => site.Subject)
                .ToDictionaryAsync(site => site.Subject, cancellationToken: cancellationToken)
                .ConfigureAwait(false)
        );
    }

    private async ValueTask<Site?> LookUpAsync(Site site, CancellationToken cancellationToken) =>
        await target
            .CallAsync("look up a site", token => target.Instance.GetAsync(new(site.Subject), token), cancellationToken)
            .ConfigureAwait(false);
}
