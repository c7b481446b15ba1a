namespace Certwright.Storage.EntityFramework;

/// <summary>Leases, by the database server's clock.</summary>
internal static class LeaseTable
{
    /// <summary>An owner may take its own lease again, so it is safe to repeat this when its answer was lost.</summary>
    public static async Task<bool> AcquireAsync(Session session, Lease lease)
    {
        var (digest, owner) = (ColumnText.Digest(lease.Name), ColumnText.Digest(lease.Owner));
        var now = await session.NowAsync().ConfigureAwait(false);
        var named = session.Rows<LeaseRow>().Where(row => row.Digest == digest);
        if (await named.AnyAsync(session.Token).ConfigureAwait(false))
        {
            var free = named.Where(row => row.OwnerDigest == owner || row.ExpiresAt <= now);
            return await TakeAsync(session, free, lease, now).ConfigureAwait(false);
        }

        session.Context.Add(
            new LeaseRow
            {
                Digest = digest,
                Name = ColumnText.Escape(lease.Name),
                OwnerDigest = owner,
                ExpiresAt = EndOf(lease, now),
            }
        );
        await session.SaveAsync().ConfigureAwait(false);
        return true;
    }

    public static async Task<bool> ExtendAsync(Session session, Lease lease)
    {
        var now = await session.NowAsync().ConfigureAwait(false);
        return await TakeAsync(session, Held(session, lease, now), lease, now).ConfigureAwait(false);
    }

    public static Task<int> ReleaseAsync(Session session, Lease lease) => session.DeleteAsync(Owned(session, lease));

    /// <summary>Locks the lease's row, so that its next owner waits for this transaction and then sees its write.</summary>
    /// <exception cref="LeaseLostException">The lease is no longer held.</exception>
    public static async Task FenceAsync(Session session, Lease? lease)
    {
        if (lease is null)
        {
            return;
        }

        var locked = await Held(session, lease, await session.NowAsync().ConfigureAwait(false))
            .ExecuteUpdateAsync(set => set.SetProperty(row => row.Uses, row => row.Uses + 1), session.Token)
            .ConfigureAwait(false);
        if (locked == 0)
        {
            throw new LeaseLostException(lease);
        }
    }

    private static long EndOf(Lease lease, long now) => now + (long)lease.Duration.TotalMilliseconds;

    private static IQueryable<LeaseRow> Owned(Session session, Lease lease)
    {
        var (digest, owner) = (ColumnText.Digest(lease.Name), ColumnText.Digest(lease.Owner));
        return session.Rows<LeaseRow>().Where(row => row.Digest == digest && row.OwnerDigest == owner);
    }

    private static IQueryable<LeaseRow> Held(Session session, Lease lease, long now) =>
        Owned(session, lease).Where(row => row.ExpiresAt > now);

    private static async Task<bool> TakeAsync(Session session, IQueryable<LeaseRow> rows, Lease lease, long now)
    {
        var (owner, end) = (ColumnText.Digest(lease.Owner), EndOf(lease, now));
        var taken = await rows.ExecuteUpdateAsync(
                set =>
                {
                    set.SetProperty(row => row.OwnerDigest, owner);
                    set.SetProperty(row => row.ExpiresAt, end);
                    set.SetProperty(row => row.Uses, row => row.Uses + 1);
                },
                session.Token
            )
            .ConfigureAwait(false);
        return taken > 0;
    }
}
