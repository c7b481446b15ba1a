using System.Collections.Concurrent;
using System.Runtime.CompilerServices;
using System.Text.Json.Nodes;
using Certwright.Plugins;

namespace Certwright.Sites;

/// <summary>The manager as the engine sees it: every site comes with its schedule, whoever keeps that.</summary>
internal sealed class SiteDirectory(EngineParts engine)
{
    private readonly StoreSchedules _storeSchedules = new(engine);

    // Schedules that could not be written still hold in this process, or a failing site would be retried without pause.
    private readonly ConcurrentDictionary<DomainName, SiteSchedule> _unsaved = new();

    private PluginHandle<IManager>? _handle;

    public int UnsavedCount => _unsaved.Count;

    public async ValueTask<PluginHandle<IManager>> ManagerAsync(CancellationToken cancellationToken) =>
        _handle ??= engine.Options.FindSite is { } find
            ? new(CallbackManager.Module, new CallbackManager(find), engine.Plugins.Guard)
            : await engine
                .Plugins.GetAsync<IManager>(engine.Paths.Manager, PluginKind.Manager, cancellationToken)
                .ConfigureAwait(false);

    /// <summary>Whether the manager itself lists sites and keeps their schedules.</summary>
    public async ValueTask<bool> HasIndexAsync(CancellationToken cancellationToken) =>
        (await ManagerAsync(cancellationToken).ConfigureAwait(false)).Instance is ISiteFinder;

    /// <summary>The site that serves the name. An unknown name reads nothing from the store.</summary>
    public async Task<Site?> GetAsync(DomainName servername, CancellationToken cancellationToken)
    {
        var manager = await ManagerAsync(cancellationToken).ConfigureAwait(false);
        var site = await manager
            .CallAsync("look up a site", token => manager.Instance.GetAsync(new(servername), token), cancellationToken)
            .ConfigureAwait(false);
        return site is null || !site.Altnames.Any(name => name.Covers(servername)) ? null
            : manager.Instance is ISiteFinder ? WithUnsaved(site)
            : WithUnsaved(
                site with
                {
                    Schedule = await _storeSchedules.GetAsync(site.Subject, cancellationToken).ConfigureAwait(false),
                }
            );
    }

    public async Task<Site?> GetBySubjectAsync(DomainName subject, CancellationToken cancellationToken) =>
        await GetAsync(subject, cancellationToken).ConfigureAwait(false) is { } site && site.Subject == subject
            ? site
            : null;

    public async IAsyncEnumerable<Site> FindAsync(
        SiteQuery query,
        [EnumeratorCancellation] CancellationToken cancellationToken
    )
    {
        var manager = await ManagerAsync(cancellationToken).ConfigureAwait(false);
        var sites = manager.Instance is ISiteFinder finder
            ? manager.StreamAsync("find sites", token => finder.FindAsync(query, token), cancellationToken)
            : query.ApplyTo(await LookUpKnownAsync(query, cancellationToken).ConfigureAwait(false)).ToAsyncEnumerable();

        // A manager may predate a filter, and `renew --force` must not then reach every site.
        await foreach (var site in sites.Where(query.Matches).ConfigureAwait(false))
        {
            yield return WithUnsaved(site);
        }
    }

    /// <summary>Null when the manager does not share out sites.</summary>
    public async Task<IReadOnlyList<Site>?> ClaimAsync(SiteClaim claim, CancellationToken cancellationToken)
    {
        var manager = await ManagerAsync(cancellationToken).ConfigureAwait(false);
        return manager.Instance is ISiteClaimer claimer and ISiteFinder
            ?
            [
                .. (
                    await manager
                        .CallAsync("claim due sites", token => claimer.ClaimAsync(claim, token), cancellationToken)
                        .ConfigureAwait(false)
                ).Select(WithUnsaved),
            ]
            : null;
    }

    /// <summary>Stores the changes, in one write when the manager can.</summary>
    public async Task SetAsync(IReadOnlyList<SiteChange> changes, CancellationToken cancellationToken)
    {
        var manager = await ManagerAsync(cancellationToken).ConfigureAwait(false);
        if (changes.Count > 1 && manager.Instance is ISiteBatchWriter writer)
        {
            await manager
                .CallAsync("save the sites", token => writer.SetManyAsync(new(changes), token), cancellationToken)
                .ConfigureAwait(false);
            return;
        }

        foreach (var change in changes)
        {
            await manager
                .CallAsync("save the site", token => manager.Instance.SetAsync(change, token), cancellationToken)
                .ConfigureAwait(false);
            if (manager.Instance is not ISiteFinder)
            {
                var schedule = change.Schedule
                    ?? await _storeSchedules.GetAsync(change.Subject, cancellationToken).ConfigureAwait(false);
                await _storeSchedules
                    .SetAsync(change.Subject, schedule ?? new() { DueAt = engine.Time.GetUtcNow() }, cancellationToken)
                    .ConfigureAwait(false);
            }
        }
    }

    /// <summary>A failure is only a warning: the schedule is an index, and the job that it describes is done.</summary>
    public async Task ScheduleAsync(Site site, SiteSchedule schedule, CancellationToken cancellationToken)
    {
        if (schedule == site.Schedule && !_unsaved.ContainsKey(site.Subject))
        {
            return;
        }

        try
        {
            await (
                await HasIndexAsync(cancellationToken).ConfigureAwait(false)
                    ? SetAsync(
                        [new(site.Subject) { Schedule = schedule, Mode = SiteChangeMode.Update }],
                        cancellationToken
                    )
                    : _storeSchedules.SetAsync(site.Subject, schedule, cancellationToken)
            ).ConfigureAwait(false);
            _unsaved.TryRemove(site.Subject, out _);
        }
        catch (CertwrightException e)
        {
            _unsaved[site.Subject] = schedule;
            engine.Events.WarnOnce(site, $"The schedule was not saved, and holds only until a restart: {e.Message}");
        }
    }

    public async Task<Site?> RemoveAsync(DomainName subject, CancellationToken cancellationToken)
    {
        var manager = await ManagerAsync(cancellationToken).ConfigureAwait(false);
        var remover = manager.Require<ISiteRemover>("remove sites");
        _unsaved.TryRemove(subject, out _);
        var removed = await manager
            .CallAsync("remove the site", token => remover.RemoveAsync(new(subject), token), cancellationToken)
            .ConfigureAwait(false);
        if (manager.Instance is not ISiteFinder)
        {
            // Its last error is no business of whoever adds the subject next.
            await _storeSchedules.ForgetAsync(subject, cancellationToken).ConfigureAwait(false);
        }

        return removed;
    }

    /// <summary>Null when the manager keeps none. The file manager's are config.json's own, which the engine reads itself.</summary>
    public async Task<JsonObject?> GetKeptDefaultsAsync(CancellationToken cancellationToken)
    {
        var manager = await ManagerAsync(cancellationToken).ConfigureAwait(false);
        return manager.Instance is IDefaultsKeeper keeper && !engine.Paths.UsesOwnFile
            ? await manager
                .CallAsync("read the defaults", token => keeper.GetDefaultsAsync(new(), token), cancellationToken)
                .ConfigureAwait(false)
            : null;
    }

    public async Task<IReadOnlyList<ConfigProblem>> GetProblemsAsync(CancellationToken cancellationToken)
    {
        var manager = await ManagerAsync(cancellationToken).ConfigureAwait(false);
        return manager.Instance is IProblemReporter reporter
            ? await manager
                .CallAsync("check its sites", token => reporter.GetProblemsAsync(new(), token), cancellationToken)
                .ConfigureAwait(false)
            : [];
    }

    private Site WithUnsaved(Site site) =>
        _unsaved.TryGetValue(site.Subject, out var schedule) ? site with { Schedule = schedule } : site;

    private async Task<List<Site>> LookUpKnownAsync(SiteQuery query, CancellationToken cancellationToken)
    {
        var asked = query.Subject is { } subject ? [subject] : query.Names;
        var sites = new ConcurrentDictionary<DomainName, Site>();
        var names = asked ?? await _storeSchedules.SubjectsAsync(query.DueBy, cancellationToken).ConfigureAwait(false);
        await Parallel
            .ForEachAsync(
                names,
                new ParallelOptions { MaxDegreeOfParallelism = 8, CancellationToken = cancellationToken },
                async (name, token) =>
                {
                    try
                    {
                        var site = await GetAsync(name, token).ConfigureAwait(false);
                        if (site is not null)
                        {
                            sites[site.Subject] = site;
                        }

                        if (asked is null && site?.Subject != name)
                        {
                            await _storeSchedules.ForgetAsync(name, token).ConfigureAwait(false);
                        }
                    }
                    catch (CertwrightException e) when (asked is null && query.DueBy is not null)
                    {
                        // One name that the manager chokes on must not keep the others from being renewed.
                        engine.Events.WarnOnce(new Site(name), e.Message);
                    }
                }
            )
            .ConfigureAwait(false);
        return [.. sites.Values];
    }
}
