namespace Certwright.Storage.EntityFramework;

/// <summary>One attempt at one operation.</summary>
internal sealed class Session(DbContext context, Dialect dialect, CancellationToken cancellationToken)
{
    /// <summary>The most values in one <c>IN</c> list. SQL Server takes 2,100 parameters.</summary>
    public const int ChunkSize = 500;

    public DbContext Context => context;

    public CancellationToken Token => cancellationToken;

    /// <summary>The whole table, even where the host puts a tenant's filter on every entity.</summary>
    public IQueryable<T> Rows<T>()
        where T : class => context.Set<T>().IgnoreQueryFilters();

    public Task<List<T>> ListAsync<T>(IQueryable<T> query) => query.ToListAsync(cancellationToken);

    public Task<int> SaveAsync() => context.SaveChangesAsync(cancellationToken);

    /// <summary>The server's time. Using it a moment later can only shorten a lease, never give it to two owners.</summary>
    public async Task<long> NowAsync() =>
        (await ListAsync(context.Database.SqlQueryRaw<long>(dialect.NowQuery)).ConfigureAwait(false))[0];

    /// <summary>Creates or replaces the row. Of two that create it at once, one fails and is tried again.</summary>
    public async Task PutAsync<T>(T row, IQueryable<T> sameKey)
        where T : class
    {
        var exists = await sameKey.AnyAsync(cancellationToken).ConfigureAwait(false);
        context.Entry(row).State = exists ? EntityState.Modified : EntityState.Added;
        await SaveAsync().ConfigureAwait(false);
    }

    /// <summary>Marks rows to be deleted at the next save. MySQL's provider writes ExecuteDelete in a form that MariaDB refuses.</summary>
    public async Task RemoveAsync<T>(IQueryable<T> rows)
        where T : class => context.RemoveRange(await ListAsync(rows).ConfigureAwait(false));

    public async Task<int> DeleteAsync<T>(IQueryable<T> rows)
        where T : class
    {
        await RemoveAsync(rows).ConfigureAwait(false);
        return await SaveAsync().ConfigureAwait(false);
    }

    /// <summary>Adds to a counter, which keeps its other writers waiting until the transaction ends.</summary>
    public async Task AdvanceAsync(string counter, long by)
    {
        var updated = await Rows<CounterRow>()
            .Where(row => row.Name == counter)
            .ExecuteUpdateAsync(set => set.SetProperty(row => row.Value, row => row.Value + by), cancellationToken)
            .ConfigureAwait(false);
        if (updated == 0)
        {
            throw new DbUpdateConcurrencyException($"The counter {counter} is gone.");
        }
    }

    public Task<long> ReadCounterAsync(string counter) =>
        Rows<CounterRow>()
            .Where(row => row.Name == counter)
            .Select(row => row.Value)
            .SingleOrDefaultAsync(cancellationToken);
}
