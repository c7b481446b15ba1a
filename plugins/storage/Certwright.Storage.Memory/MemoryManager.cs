using System.Text.Json.Nodes;
using Certwright.Shared;

namespace Certwright.Storage.Memory;

[Plugin("greenlock-manager-memory", PluginKind.Manager, Description = "Keeps sites in memory, until the process ends.")]
internal sealed class MemoryManager(TimeProvider time)
    : IManager,
        ISiteFinder,
        ISiteBatchWriter,
        ISiteRemover,
        ISiteClaimer,
        ICheckpointKeeper,
        IDefaultsKeeper,
        IChangeFeed
{
    private readonly Gate _gate = new();
    private readonly SiteIndex _sites = new();
    private readonly DueIndex _byDueTime = new([]);
    private readonly Dictionary<DomainName, DateTimeOffset> _claimedUntil = [];
    private readonly Dictionary<string, string?> _checkpoints = [];
    private readonly ChangeHub _changes = new();
    private JsonObject _defaults = [];

    public Task<Site?> GetAsync(SiteLookup lookup, CancellationToken cancellationToken) =>
        _gate.RunAsync(() => _sites.Get(lookup)?.Copy(), cancellationToken);

    public Task SetAsync(SiteChange change, CancellationToken cancellationToken) =>
        SetManyAsync(new([change]), cancellationToken);

    public Task SetManyAsync(SiteBatch batch, CancellationToken cancellationToken) =>
        _gate.RunAsync(() => Apply(batch.Changes), cancellationToken);

    public Task<Site?> RemoveAsync(SiteRemoval removal, CancellationToken cancellationToken) =>
        _gate.RunAsync(() => Remove(removal.Subject), cancellationToken);

    public IAsyncEnumerable<Site> FindAsync(SiteQuery query, CancellationToken cancellationToken) =>
        Streaming.From(() => _gate.Run(() => Find(query).ToList()).Select(site => site.Copy()), cancellationToken);

    public Task<IReadOnlyList<Site>> ClaimAsync(SiteClaim claim, CancellationToken cancellationToken) =>
        _gate.RunAsync(() => Claim(claim), cancellationToken);

    public Task<string?> GetCheckpointAsync(CheckpointQuery query, CancellationToken cancellationToken) =>
        _gate.RunAsync(() => _checkpoints.GetValueOrDefault(query.Name), cancellationToken);

    public Task<bool> ReplaceCheckpointAsync(CheckpointChange change, CancellationToken cancellationToken) =>
        _gate.RunAsync(() => Replace(change), cancellationToken);

    public Task<JsonObject> GetDefaultsAsync(DefaultsQuery query, CancellationToken cancellationToken) =>
        _gate.RunAsync(() => (JsonObject)_defaults.DeepClone(), cancellationToken);

    public async Task SetDefaultsAsync(DefaultsChange change, CancellationToken cancellationToken)
    {
        await _gate.RunAsync(() => _defaults = change.ApplyTo(_defaults), cancellationToken).ConfigureAwait(false);
        _changes.Publish(null);
    }

    public IAsyncEnumerable<ChangeNotice> WatchAsync(ChangeQuery query, CancellationToken cancellationToken) =>
        _changes.WatchAsync(cancellationToken);

    private void Apply(IReadOnlyList<SiteChange> changes)
    {
        var edited = changes.Where(change => !change.IsScheduleOnly).Select(change => change.Subject).ToHashSet();
        foreach (var (before, after) in _sites.Apply(changes))
        {
            _byDueTime.Put(after);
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

    private bool Replace(CheckpointChange change)
    {
        if (_checkpoints.GetValueOrDefault(change.Name) != change.Expected)
        {
            return false;
        }

        _checkpoints[change.Name] = change.Value;
        return true;
    }

    private Site? Remove(DomainName subject)
    {
        var site = _sites.Remove(subject);
        if (site is not null)
        {
            _byDueTime.Remove(subject);
            _claimedUntil.Remove(subject);
            _changes.Publish(subject);
        }

        return site?.Copy();
    }

    private IEnumerable<Site> Find(SiteQuery query) =>
        DueIndex.Serves(query) ? _byDueTime.Find(query) : _sites.Find(query, site => site);

    private IReadOnlyList<Site> Claim(SiteClaim claim)
    {
        var now = time.GetUtcNow();
        var sites = _byDueTime
            .Find(new() { DueBy = claim.DueBy })
            .Where(site => IsOver(_claimedUntil.GetValueOrDefault(site.Subject)))
            .Take(claim.Limit)
            .ToList();
        sites.ForEach(site => _claimedUntil[site.Subject] = now + claim.Duration);
        return [.. sites.Select(site => site.Copy())];

        // The engine claims for two hours at most, so a longer claim was made while the clock was fast.
        bool IsOver(DateTimeOffset until) => until <= now || until > now + claim.Duration + TimeSpan.FromHours(2);
    }
}
