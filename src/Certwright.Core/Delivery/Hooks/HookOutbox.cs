using Certwright.Events;
using Certwright.Storage;

namespace Certwright.Delivery;

/// <summary>
/// Keeps hooks' events in the defaults' store. This process holds a lease while any is its own, so that others can tell
/// which are abandoned. A store that fails never stops a hook: the event is then only in memory.
/// </summary>
internal sealed class HookOutbox(StoreProvider stores, EventBus events) : IDisposable
{
    private const string Collection = "hook-events";
    private const int WritesAtOnce = 16;

    private readonly SemaphoreSlim _writing = new(WritesAtOnce);
    private readonly SemaphoreSlim _leasing = new(1);
    private HeldLease? _lease;
    private string? _lastUnreadable;
    private long _writes;
    private volatile bool _isFailing;

    /// <summary>Names this process in its events.</summary>
    public string Owner { get; } = Guid.NewGuid().ToString("N");

    /// <summary>Grows with each change that this process makes.</summary>
    public long Writes => Interlocked.Read(ref _writes);

    public async Task<bool> TrySaveAsync(HookEvent pending)
    {
        await _writing.WaitAsync().ConfigureAwait(false);
        try
        {
            await HoldLeaseAsync().ConfigureAwait(false);
            var records = await stores.GetSharedRecordsAsync(CancellationToken.None).ConfigureAwait(false);
            var value = pending with { Owner = Owner };
            await records
                .SetAsync(new(Collection, pending.Key), value, RecordWrite.Durable, CancellationToken.None)
                .ConfigureAwait(false);
            Interlocked.Increment(ref _writes);
            _isFailing = false;
            return records.AreShared;
        }
        catch (CertwrightException e)
        {
            if (!_isFailing)
            {
                _isFailing = true;
                events.WarnOfHook(
                    null,
                    $"Events for hooks cannot be saved for now, so a restart loses them. {e.Message}"
                );
            }

            return false;
        }
        finally
        {
            _writing.Release();
        }
    }

    public async Task DeleteAsync(string key)
    {
        try
        {
            var records = await stores.GetSharedRecordsAsync(CancellationToken.None).ConfigureAwait(false);
            await records.DeleteAsync(new(Collection, key), CancellationToken.None).ConfigureAwait(false);
            Interlocked.Increment(ref _writes);
        }
        catch (CertwrightException)
        {
            // The event is run once more, which its id lets a hook notice.
        }
    }

    /// <summary>The events in the order in which they happened. Those that cannot be read are a warning.</summary>
    public async Task<List<HookEvent>> ListAsync(CancellationToken cancellationToken)
    {
        var found = new List<HookEvent>();
        try
        {
            var records = await stores.GetSharedRecordsAsync(cancellationToken).ConfigureAwait(false);
            await foreach (
                var (_, pending) in records.ListAsync<HookEvent>(Collection, cancellationToken).ConfigureAwait(false)
            )
            {
                found.Add(pending);
            }
        }
        catch (CertwrightException e)
        {
            if (Interlocked.Exchange(ref _lastUnreadable, e.Message) != e.Message)
            {
                events.WarnOfHook(null, $"Not all of the events that wait for hooks can be read. {e.Message}");
            }
        }

        return [.. found.OrderBy(pending => pending.Time).ThenBy(pending => pending.Sequence)];
    }

    /// <summary>Null while the owner lives and has events, or another process is taking them over.</summary>
    public async Task<HeldLease?> TryTakeOverAsync(string owner, CancellationToken cancellationToken) =>
        await (await stores.GetDefaultAsync(cancellationToken).ConfigureAwait(false))
            .Leases.TryTakeAsync(LeaseOf(owner), cancellationToken)
            .ConfigureAwait(false);

    /// <summary>Lets the lease go, unless <paramref name="isNeeded"/> says otherwise at the last moment.</summary>
    public async Task ReleaseAsync(Func<bool> isNeeded)
    {
        await _leasing.WaitAsync().ConfigureAwait(false);
        try
        {
            if (_lease is { } held && !isNeeded())
            {
                _lease = null;
                await held.DisposeAsync().ConfigureAwait(false);
            }
        }
        finally
        {
            _leasing.Release();
        }
    }

    public void Dispose()
    {
        _writing.Dispose();
        _leasing.Dispose();
    }

    private static string LeaseOf(string owner) => $"hook events {owner}";

    private async Task HoldLeaseAsync()
    {
        await _leasing.WaitAsync().ConfigureAwait(false);
        try
        {
            if (_lease is { } lost && !await lost.IsHeldAsync(CancellationToken.None).ConfigureAwait(false))
            {
                _lease = null;
                await lost.DisposeAsync().ConfigureAwait(false);
            }

            _lease ??= await TryTakeOverAsync(Owner, CancellationToken.None).ConfigureAwait(false);
        }
        finally
        {
            _leasing.Release();
        }
    }
}
