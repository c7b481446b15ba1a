using Certwright.Plugins;

namespace Certwright.Storage;

/// <summary>A lease that is held, and extended until it is disposed.</summary>
internal sealed class HeldLease : IAsyncDisposable
{
    private static readonly TimeSpan ReleaseTimeout = TimeSpan.FromSeconds(5);

    private readonly PluginHandle<IStore> _store;
    private readonly TimeProvider _time;
    private readonly Action _unlock;
    private readonly ITimer? _heartbeat;
    private long _extendedAt;
    private volatile bool _lost;

    public HeldLease(Lease? lease, PluginHandle<IStore> store, TimeProvider time, Action unlock)
    {
        Lease = lease;
        _store = store;
        _time = time;
        _unlock = unlock;
        _extendedAt = time.GetTimestamp();
        if (lease is not null)
        {
            var interval = lease.Duration / 3;
            _heartbeat = time.CreateTimer(
                state => _ = TryExtendAsync(CancellationToken.None),
                state: null,
                interval,
                interval
            );
        }
    }

    /// <summary>Null when the store has no leases, and the hold is only within this process.</summary>
    public Lease? Lease { get; }

    /// <summary>
    /// False once the store has said that the lease ran out. It asks only when the last extension is old, as after a
    /// pause.
    /// </summary>
    public async Task<bool> IsHeldAsync(CancellationToken cancellationToken)
    {
        if (Lease is not null && !_lost && _time.GetElapsedTime(Volatile.Read(ref _extendedAt)) > Lease.Duration / 2)
        {
            await TryExtendAsync(cancellationToken).ConfigureAwait(false);
        }

        return !_lost;
    }

    /// <summary>For steps that the store cannot fence, such as finalizing an order.</summary>
    public async Task EnsureHeldAsync(CancellationToken cancellationToken)
    {
        if (!await IsHeldAsync(cancellationToken).ConfigureAwait(false))
        {
            throw new LeaseLostException(Lease!);
        }
    }

    public async ValueTask DisposeAsync()
    {
        _heartbeat?.Dispose();
        try
        {
            if (Lease is not null)
            {
                using var deadline = new CancellationTokenSource(ReleaseTimeout, _time);
                await _store
                    .CallAsync(
                        "release a lease",
                        token => ((ILeaseStore)_store.Instance).ReleaseAsync(Lease, token),
                        deadline.Token
                    )
                    .ConfigureAwait(false);
            }
        }
        catch (Exception e) when (e is CertwrightException or OperationCanceledException)
        {
            // It runs out by itself.
        }
        finally
        {
            _unlock();
        }
    }

    private async Task TryExtendAsync(CancellationToken cancellationToken)
    {
        try
        {
            var now = _time.GetTimestamp();
            var leases = (ILeaseStore)_store.Instance;
            var extended = await _store
                .CallAsync("extend a lease", token => leases.ExtendAsync(Lease!, token), cancellationToken)
                .ConfigureAwait(false);
            if (extended)
            {
                Volatile.Write(ref _extendedAt, now);
            }
            else
            {
                _lost = true;
            }
        }
        catch (CertwrightException)
        {
            // The store is down for now. The next beat tries again, and the commit is fenced either way.
        }
    }
}
