using static Certwright.TestKit.Tests.StoreFault;

namespace Certwright.TestKit.Tests;

internal sealed partial class FakeStore : ILeaseStore
{
    private Dictionary<string, (string Owner, DateTimeOffset End)> Leases =>
        (fault == LeasesAreLocal ? _local : vault).Leases;

    public async Task<bool> AcquireAsync(Lease lease, CancellationToken cancellationToken)
    {
        var racy = fault == TestsThenTakesLeases && lease.Name.EndsWith("/1", StringComparison.Ordinal);
        lock (vault)
        {
            if (Holder(lease) is { } owner && owner != lease.Owner)
            {
                return false;
            }

            if (!racy)
            {
                return Hold(lease);
            }
        }

        await vault.Race.MeetAsync(cancellationToken);
        lock (vault)
        {
            return Hold(lease);
        }
    }

    public Task<bool> ExtendAsync(Lease lease, CancellationToken cancellationToken)
    {
        lock (vault)
        {
            return Task.FromResult(
                Holder(lease, evenExpired: fault == ExtendsExpiredLeases) == lease.Owner
                    && (fault == ExtendChangesNothing || Hold(lease))
            );
        }
    }

    public Task ReleaseAsync(Lease lease, CancellationToken cancellationToken)
    {
        lock (vault)
        {
            return Task.FromResult(
                (fault == AnyoneReleases || Holder(lease, evenExpired: true) == lease.Owner)
                    && Leases.Remove(KeyOf(lease))
            );
        }
    }

    private Task Fenced(Lease? lease, Action write)
    {
        lock (vault)
        {
            if (lease is not null && Holder(lease, evenExpired: fault == FenceIgnoresExpiry) != lease.Owner)
            {
                throw new LeaseLostException(lease);
            }

            write();
            return Task.CompletedTask;
        }
    }

    private string KeyOf(Lease lease) => fault == LeaseNamesIgnoreCase ? lease.Name.ToLowerInvariant() : lease.Name;

    private string? Holder(Lease lease, bool evenExpired = false) =>
        Leases.TryGetValue(KeyOf(lease), out var held)
        && (evenExpired || fault == LeasesNeverExpire || held.End > DateTimeOffset.UtcNow)
            ? held.Owner
            : null;

    private bool Hold(Lease lease)
    {
        Leases[KeyOf(lease)] = (lease.Owner, DateTimeOffset.UtcNow + lease.Duration);
        return true;
    }
}
