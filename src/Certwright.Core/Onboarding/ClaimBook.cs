using System.Collections.Concurrent;
using System.Diagnostics.CodeAnalysis;
using Certwright.Configuration;
using Certwright.Storage;

namespace Certwright.Onboarding;

/// <summary>
/// The claims of all nodes, in the defaults' store. Without <c>ownership</c> there are none, and nothing is read.
/// </summary>
[SuppressMessage("Design", "CA1001", Justification = "The semaphore has no wait handle.")]
internal sealed class ClaimBook(IConfigSource configSource, StoreProvider stores, TimeProvider time)
{
    private const string Collection = "claims";

    // However many claims there are, listing them takes about a hundredth of the time.
    private const int RestFactor = 100;
    private static readonly TimeSpan LongestRest = TimeSpan.FromMinutes(2);

    private readonly ConcurrentDictionary<ClaimId, Known> _known = new();
    private readonly ConcurrentDictionary<DomainName, bool> _names = new();
    private readonly SemaphoreSlim _listing = new(1);
    private Listing? _listed;
    private long _writes;

    /// <summary>Raised when this node has made or edited a claim.</summary>
    public event Action? Changed;

    /// <summary>As of the last time that the config could be read.</summary>
    public bool IsKnownToBeInUse { get; private set; }

    /// <summary>From memory, so that a stranger's visit costs nothing.</summary>
    public bool MayHold(DomainName name) => _names.ContainsKey(name);

    public async Task<Claim?> GetAsync(ClaimId id, CancellationToken cancellationToken)
    {
        if (!await IsInUseAsync(cancellationToken).ConfigureAwait(false))
        {
            return null;
        }

        var records = await stores.GetSharedRecordsAsync(cancellationToken).ConfigureAwait(false);
        return await records.GetAsync<Claim>(RecordOf(id), cancellationToken).ConfigureAwait(false);
    }

    /// <summary>Among thousands of claims, another node's change may take up to two minutes to show.</summary>
    public async Task<IEnumerable<Claim>> ListAsync(CancellationToken cancellationToken)
    {
        if (!await IsInUseAsync(cancellationToken).ConfigureAwait(false))
        {
            return [];
        }

        await _listing.WaitAsync(cancellationToken).ConfigureAwait(false);
        try
        {
            if (_listed is not { } last || time.GetElapsedTime(last.DoneAt) >= last.Rest)
            {
                await ReadAllAsync(cancellationToken).ConfigureAwait(false);
            }
        }
        finally
        {
            _listing.Release();
        }

        return _known.Select(entry => entry.Value.Claim).OfType<Claim>();
    }

    /// <summary>Replaces the claim as one step. A null stands for no claim, before and after.</summary>
    public async Task<Claim?> ChangeAsync(ClaimId id, Func<Claim?, Claim?> change, CancellationToken cancellationToken)
    {
        if (!await IsInUseAsync(cancellationToken).ConfigureAwait(false))
        {
            return null;
        }

        var store = await stores.GetDefaultAsync(cancellationToken).ConfigureAwait(false);
        var record = RecordOf(id);
        await using var lease = await store
            .Leases.TakeAsync(StoredNames.Of(record), cancellationToken)
            .ConfigureAwait(false);
        var before = await store.Records.GetAsync<Claim>(record, cancellationToken).ConfigureAwait(false);
        var after = change(before);
        var isEdit = after is not null && !ReferenceEquals(after.Names, before?.Names);
        if (after is null && before is not null)
        {
            await store.Records.DeleteAsync(record, cancellationToken).ConfigureAwait(false);
        }
        else if (after is not null && !ReferenceEquals(after, before))
        {
            // What a look notes can be found out again.
            var write = isEdit ? RecordWrite.Durable : RecordWrite.Transient;
            await store.Records.SetAsync(record, after, write, cancellationToken).ConfigureAwait(false);
        }

        Remember(id, new(after, Interlocked.Increment(ref _writes)));
        if (isEdit)
        {
            Changed?.Invoke();
        }

        return after;
    }

    public Task DeleteAsync(ClaimId id, CancellationToken cancellationToken) =>
        ChangeAsync(id, _ => null, cancellationToken);

    private static RecordId RecordOf(ClaimId id) => new(Collection, $"{id.Subject} {id.Tenant}");

    private async ValueTask<bool> IsInUseAsync(CancellationToken cancellationToken) =>
        IsKnownToBeInUse =
            (await configSource.GetAsync(cancellationToken).ConfigureAwait(false)).Defaults.Onboarding?.Ownership
            == true;

    /// <summary>What this node wrote while the listing ran is newer than the listing, and stays.</summary>
    private async Task ReadAllAsync(CancellationToken cancellationToken)
    {
        var started = time.GetTimestamp();
        var stamp = Interlocked.Increment(ref _writes);
        var records = await stores.GetSharedRecordsAsync(cancellationToken).ConfigureAwait(false);
        await foreach (var (_, claim) in records.ListAsync<Claim>(Collection, cancellationToken).ConfigureAwait(false))
        {
            Remember(claim.Id, new(claim, stamp));
        }

        foreach (var entry in _known.Where(entry => entry.Value.Stamp < stamp))
        {
            _known.TryRemove(entry);
        }

        var claimed = _known.SelectMany(entry => entry.Value.Claim?.Names ?? []).ToHashSet();
        foreach (var name in _names.Keys.Where(name => !claimed.Contains(name)))
        {
            _names.TryRemove(name, out _);
        }

        var rest = RestFactor * time.GetElapsedTime(started);
        _listed = new(time.GetTimestamp(), rest < LongestRest ? rest : LongestRest);
    }

    private void Remember(ClaimId id, Known known)
    {
        _known.AddOrUpdate(id, known, (_, other) => other.Stamp > known.Stamp ? other : known);
        foreach (var name in known.Claim?.Names ?? [])
        {
            _names[name] = true;
        }
    }

    private sealed record Known(Claim? Claim, long Stamp);

    private sealed record Listing(long DoneAt, TimeSpan Rest);
}
