namespace Certwright.Storage.Sql;

/// <summary>
/// One database, opened and migrated at first use. Work may be run again after a rollback, so it keeps no state outside
/// the session.
/// </summary>
internal abstract class SqlDatabase : IDisposable
{
    /// <summary>What errors call the database. It holds no secret.</summary>
    public abstract string Name { get; }

    public abstract SqlDialect Dialect { get; }

    /// <summary>How often a change feed looks for itself.</summary>
    public abstract TimeSpan PollInterval { get; }

    public abstract Task<T> ReadAsync<T>(Func<SqlSession, Task<T>> work, CancellationToken cancellationToken);

    /// <summary>Runs work that sends one command, which is atomic and does no harm when repeated.</summary>
    public abstract Task<T> WriteAsync<T>(
        Durability durability,
        Func<SqlSession, Task<T>> work,
        CancellationToken cancellationToken
    );

    /// <summary>Runs work that sends several commands, as one transaction.</summary>
    public abstract Task<T> TransactAsync<T>(
        Durability durability,
        Func<SqlSession, Task<T>> work,
        CancellationToken cancellationToken
    );

    /// <summary>
    /// Runs work that takes leases or claims. It is given this process's id, where the database can tell that a process
    /// has died.
    /// </summary>
    public virtual Task<T> HoldAsync<T>(Func<SqlSession, string?, Task<T>> work, CancellationToken cancellationToken) =>
        WriteAsync(Durability.Light, session => work(session, null), cancellationToken);

    public async Task<DateTimeOffset> GetTimeAsync(CancellationToken cancellationToken)
    {
        var reading = ReadAsync(
            session => session.FirstOrDefaultAsync<long>($"SELECT {Dialect.Now}"),
            cancellationToken
        );
        return DateTimeOffset.FromUnixTimeMilliseconds(await reading.ConfigureAwait(false));
    }

    /// <summary>A task that ends at the next hint of a change, or null where there are no hints.</summary>
    public virtual Task? NextChange() => null;

    public abstract void Dispose();
}

internal enum Durability
{
    /// <summary>On disk when the write returns.</summary>
    Durable,

    /// <summary>Survives the death of the process, but a power cut may lose it.</summary>
    Light,
}

/// <summary>The database cannot be reached or is busy, and may come back by itself.</summary>
internal sealed class DatabaseUnavailableException(string message) : CertwrightException(message);
