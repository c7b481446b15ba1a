using System.Runtime.CompilerServices;
using System.Text.Json.Nodes;
using Certwright.Shared;
using Certwright.Storage.FileSystem.Files;
using Microsoft.Extensions.Logging;

namespace Certwright.Storage.FileSystem.Manager;

[Plugin(
    "@greenlock/manager",
    PluginKind.Manager,
    Options = typeof(FolderOptions),
    Description = "Keeps sites in config.json."
)]
[Plugin(
    "greenlock-manager-fs",
    PluginKind.Manager,
    Options = typeof(FolderOptions),
    Description = "Another name for @greenlock/manager."
)]
internal sealed class FileManager
    : IManager,
        ISiteFinder,
        ISiteBatchWriter,
        ISiteRemover,
        IDefaultsKeeper,
        IProblemReporter,
        IChangeFeed
{
    private readonly ChangeHub _changes = new();
    private readonly ConfigSource _config;
    private readonly ConfigWriter _writer;
    private readonly ScheduleJournal _schedules;

    public FileManager(FolderOptions options, PluginContext context, ILogger logger)
    {
        var folder = options.Resolve(context);
        var path = Path.Combine(folder, ConfigShape.FileName);
        _config = new(path, _changes, logger);
        _writer = new(path, logger);
        _schedules = new(Path.Combine(folder, "schedules.jsonl"), _config.Current);
    }

    public async Task<Site?> GetAsync(SiteLookup lookup, CancellationToken cancellationToken) =>
        Scheduled(Current(cancellationToken).Sites.Get(lookup));

    public Task SetAsync(SiteChange change, CancellationToken cancellationToken) =>
        SetManyAsync(new([change]), cancellationToken);

    public async Task SetManyAsync(SiteBatch batch, CancellationToken cancellationToken)
    {
        var changes = batch.Changes;
        var sites = changes.All(change => change.IsScheduleOnly) ? Current(cancellationToken).Sites : null;
        if (
            sites is not null
            && changes.All(change => change.Mode == SiteChangeMode.Update || sites[change.Subject] is not null)
        )
        {
            await _schedules
                .WriteAsync(
                    [.. SchedulesOf(changes.Where(change => change.ApplyTo(sites[change.Subject]) is not null))],
                    cancellationToken
                )
                .ConfigureAwait(false);
            return;
        }

        foreach (var change in changes.Where(change => change.Settings is { Count: > 0 }))
        {
            CheckSettings(change.Settings!, change.Subject);
        }

        // A new site must not inherit the schedule of one that was taken out of the file by hand.
        List<(DomainName, SiteSchedule?)> schedules = [];
        await _writer
            .EditAsync(
                document =>
                {
                    schedules.AddRange(document.Apply(changes).Select(subject => (subject, (SiteSchedule?)null)));
                    schedules.AddRange(
                        SchedulesOf(changes.Where(change => document.Sites[change.Subject] is not null))
                    );
                },
                cancellationToken
            )
            .ConfigureAwait(false);
        await _schedules.WriteAsync(schedules, CancellationToken.None).ConfigureAwait(false);
    }

    public async Task<Site?> RemoveAsync(SiteRemoval removal, CancellationToken cancellationToken)
    {
        Site? site = null;
        await _writer
            .EditAsync(document => site = document.Remove(removal.Subject), cancellationToken)
            .ConfigureAwait(false);
        site = Scheduled(site);
        await _schedules
            .WriteAsync(site?.Schedule is null ? [] : [(removal.Subject, null)], CancellationToken.None)
            .ConfigureAwait(false);
        return site;
    }

    public IAsyncEnumerable<Site> FindAsync(SiteQuery query, CancellationToken cancellationToken) =>
        Streaming.From(() => Find(query), cancellationToken);

    public async Task<JsonObject> GetDefaultsAsync(DefaultsQuery query, CancellationToken cancellationToken) =>
        (JsonObject)Current(cancellationToken).Defaults.DeepClone();

    public async Task SetDefaultsAsync(DefaultsChange change, CancellationToken cancellationToken)
    {
        ConfigWriter.CheckStorable(change.Settings, "the defaults");
        await _writer.EditAsync(document => document.Apply(change), cancellationToken).ConfigureAwait(false);
    }

    public async Task<IReadOnlyList<ConfigProblem>> GetProblemsAsync(
        ProblemQuery query,
        CancellationToken cancellationToken
    )
    {
        var snapshot = Current(cancellationToken);
        return [.. snapshot.Rejection, .. snapshot.Problems];
    }

    public async IAsyncEnumerable<ChangeNotice> WatchAsync(
        ChangeQuery query,
        [EnumeratorCancellation] CancellationToken cancellationToken
    )
    {
        Current(cancellationToken);
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(cancellationToken);
        var polling = PollAsync(stop);
        try
        {
            await foreach (var notice in _changes.WatchAsync(stop.Token).ConfigureAwait(false))
            {
                yield return notice;
            }
        }
        finally
        {
            await stop.CancelAsync().ConfigureAwait(false);
            await polling.ConfigureAwait(false);
        }
    }

    private static IEnumerable<(DomainName, SiteSchedule?)> SchedulesOf(IEnumerable<SiteChange> changes) =>
        changes.Where(change => change.Schedule is not null).Select(change => (change.Subject, change.Schedule));

    private static void CheckSettings(JsonObject settings, DomainName subject)
    {
        ConfigWriter.CheckStorable(settings, subject.Value);
        if (settings.FirstOrDefault(p => p.Value is not null && SiteEntry.OwnKeys.Contains(p.Key)).Key is { } key)
        {
            throw new ConfigException(
                new ConfigProblem(
                    new ConfigLocation($"the settings for {subject}", "$").At(key),
                    "This key has another meaning in config.json, so it cannot be a setting. Leave it out."
                )
            );
        }
    }

    // Each look at the file announces what changed in it. A failure ends the feed, so that the watcher knows of the
    // gap.
    private async Task PollAsync(CancellationTokenSource stop)
    {
        try
        {
            while (!stop.IsCancellationRequested)
            {
                await Task.Delay(Disk.PollInterval, stop.Token).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
                _config.Current();
            }
        }
        finally
        {
            await stop.CancelAsync().ConfigureAwait(false);
        }
    }

    private ConfigSnapshot Current(CancellationToken cancellationToken)
    {
        cancellationToken.ThrowIfCancellationRequested();
        return _config.Current();
    }

    private Site? Scheduled(Site? site) => site is null ? null : _schedules.Complete(site).Copy();

    private IEnumerable<Site> Find(SiteQuery query) =>
        _schedules.Find(_config.Current().Sites, query).Select(site => site.Copy());
}
