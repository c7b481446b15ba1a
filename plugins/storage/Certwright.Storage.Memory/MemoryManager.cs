using System.Text.Json.Nodes;
using Certwright.Shared;

namespace Certwright.Storage.Memory;

[Plugin("greenlock-manager-memory", PluginKind.Manager, Description = "Keeps sites in memory, until the process ends.")]
internal sealed class MemoryManager(TimeProvider time) : IManager, ISiteFinder, ISiteBatchWriter, ISiteRemover, ISiteClaimer, IDefaultsKeeper, IChangeFeed
{
    private readonly Gate _gate = new();
    private readonly SiteIndex _sites = new();
    private readonly SortedSet<Site> _byDueTime = new(Comparer<Site>.Create(CompareDueTimes));
    private readonly Dictionary<DomainName, DateTimeOffset> _claimedUntil = [];
    private readonly ChangeHub _changes = new();
    private JsonObject _defaults = [];

    public Task<Site?> GetAsync(SiteLookup lookup, CancellationToken cancellationToken) => _gate.RunAsync(() => _sites.Get(lookup)?.Copy(), cancellationToken);

    public Task SetAsync(SiteChange change, CancellationToken cancellationToken) => SetManyAsync(new([change]), cancellationToken);

    public Task SetManyAsync(SiteBatch batch, CancellationToken cancellationToken) => _gate.RunAsync(() => Apply(batch.Changes), cancellationToken);

    public Task<Site?> RemoveAsync(SiteRemoval removal, CancellationToken cancellationToken) => _gate.RunAsync(() => Remove(removal.Subject), cancellationToken);

    public IAsyncEnumerable<Site> FindAsync(SiteQuery query, CancellationToken cancellationToken) =>
        Streaming.From(() => _gate.Run(() => Find(query).ToList()).Select(site => site.Copy()), cancellationToken);

    public Task<IReadOnlyList<Site>> ClaimAsync(SiteClaim claim, CancellationToken cancellationToken) => _gate.RunAsync(() => Claim(claim), cancellationToken);

    public Task<JsonObject> GetDefaultsAsync(DefaultsQuery query, CancellationToken cancellationToken) =>
        _gate.RunAsync(() => (JsonObject)_defaults.DeepClone(), cancellationToken);

    public async Task SetDefaultsAsync(DefaultsChange change, CancellationToken cancellationToken)
    {
        await _gate.RunAsync(() => _defaults = change.ApplyTo(_defaults), cancellationToken).ConfigureAwait(false);
        _changes.Publish(null);
    }

    public IAsyncEnumerable<ChangeNotice> WatchAsync(ChangeQuery query, CancellationToken cancellationToken) => _changes.WatchAsync(cancellationToken);

    private static int CompareDueTimes(Site a, Site b) =>
        Nullable.Compare(a.Schedule?.DueAt, b.Schedule?.DueAt) is not 0 and var order ? order : SiteIndex.Order.Compare(a.Subject, b.Subject);

    private void Apply(IReadOnlyList<SiteChange> changes)
    {
        var edited = changes.Where(change => !change.IsScheduleOnly).Select(change => change.Subject).ToHashSet();
        foreach (var (before, after) in _sites.Apply(changes))
        {
            if (before is not null)
            {
                _byDueTime.Remove(before);
            }

            _byDueTime.Add(after);
            if (before is null || edited.Contains(after.Subject))
            {
                _changes.Publish(after.Subject);
            }
        }

        foreach (var change in changes.Where(change => change.Schedule is not null))
        {
            _claimedUntil.Remove(change.Subject);
        }
    }

    private Site? Remove(DomainName subject)
    {
        var site = _sites.Remove(subject);
        if (site is not null)
        {
            _byDueTime.Remove(site);
            _claimedUntil.Remove(subject);
            _changes.Publish(subject);
        }

        return site?.Copy();
    }

    private IEnumerable<Site> Find(SiteQuery query) => query is { DueBy: { } dueBy, Subject: null, Names: null }
        ? Due(dueBy).Where(query.Matches).Take(query.Limit ?? int.MaxValue)
        : _sites.Find(query, site => site);

    private IEnumerable<Site> Due(DateTimeOffset dueBy) => _byDueTime.TakeWhile(site => site.Schedule is null || site.Schedule.DueAt <= dueBy);

    private IReadOnlyList<Site> Claim(SiteClaim claim)
    {
        var now = time.GetUtcNow();
        var sites = Due(claim.DueBy).Where(site => _claimedUntil.GetValueOrDefault(site.Subject) <= now).Take(claim.Limit).ToList();
        sites.ForEach(site => _claimedUntil[site.Subject] = now + claim.Duration);
        return [.. sites.Select(site => site.Copy())];
    }
}
