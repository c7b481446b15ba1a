using System.Security.Cryptography;
using Certwright.Plugins;

namespace Certwright.Storage;

/// <summary>Named locks: within this process always, and between processes when the store has leases.</summary>
internal sealed class LeaseManager(PluginHandle<IStore> store, TimeProvider time, Func<TimeSpan> duration)
{
    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(15);

    private readonly Dictionary<string, TaskCompletionSource> _local = [];

    /// <summary>Null when another holds the name.</summary>
    public async Task<HeldLease?> TryTakeAsync(string name, CancellationToken cancellationToken) =>
        TryLock(name) is null
            ? await TakeSharedAsync(name, TimeSpan.Zero, cancellationToken).ConfigureAwait(false)
            : null;

    public async Task<HeldLease> TakeAsync(string name, CancellationToken cancellationToken)
    {
        while (TryLock(name) is { } freed)
        {
            await freed.WaitAsync(cancellationToken).ConfigureAwait(false);
        }

        return await TakeSharedAsync(name, Patience, cancellationToken).ConfigureAwait(false)
            ?? throw new CertwrightException(
                $"Another process has been working on {name} for {Patience.TotalMinutes} minutes."
            )
            {
                Remedy = "Let it finish, or stop it.",
            };
    }

    /// <summary>Null when this caller now holds the name; else a task that ends when its holder lets go.</summary>
    private Task? TryLock(string name)
    {
        lock (_local)
        {
            return _local.TryAdd(name, new(TaskCreationOptions.RunContinuationsAsynchronously))
                ? null
                : _local[name].Task;
        }
    }

    private void Unlock(string name)
    {
        lock (_local)
        {
            _local.Remove(name, out var freed);
            freed?.SetResult();
        }
    }

    private async Task<HeldLease?> TakeSharedAsync(string name, TimeSpan patience, CancellationToken cancellationToken)
    {
        HeldLease? hold = null;
        try
        {
            if (store.Instance is not ILeaseStore shared)
            {
                hold = new(lease: null, store, time, () => Unlock(name));
                return hold;
            }

            var lease = new Lease(name, RandomNumberGenerator.GetHexString(32, lowercase: true), duration());
            var start = time.GetTimestamp();
            Task<bool> TryAcquireAsync() =>
                store.CallAsync("take a lease", token => shared.AcquireAsync(lease, token), cancellationToken);

            var pause = 10;
            while (!await TryAcquireAsync().ConfigureAwait(false))
            {
                if (time.GetElapsedTime(start) >= patience)
                {
                    return null;
                }

                await Task.Delay(TimeSpan.FromMilliseconds(pause), time, cancellationToken).ConfigureAwait(false);
                pause = Math.Min(2 * pause, 500);
            }

            hold = new(lease, store, time, () => Unlock(name));
            return hold;
        }
        finally
        {
            if (hold is null)
            {
                Unlock(name);
            }
        }
    }
}
