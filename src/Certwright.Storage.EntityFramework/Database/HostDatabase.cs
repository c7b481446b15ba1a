using System.Data.Common;
using System.Diagnostics;
using System.Diagnostics.CodeAnalysis;
using System.Net.Sockets;
using System.Runtime.CompilerServices;
using System.Transactions;
using IsolationLevel = System.Data.IsolationLevel;

namespace Certwright.Storage.EntityFramework;

/// <summary>
/// Runs work against the host's database. The work may run again after any failure, by our rule or by the host's
/// execution strategy, so it must do no harm when repeated.
/// </summary>
[SuppressMessage("Design", "CA1001", Justification = "A semaphore whose wait handle is never asked for holds nothing.")]
internal sealed class HostDatabase(HostContext host)
{
    private const int Attempts = 5;
    private const int PageSize = 500;

    // A failure that took this long was a time-out, or has been through the host's retries already.
    private static readonly TimeSpan RetryWithin = TimeSpan.FromSeconds(5);

    // The pool is the app's, and a burst of renewals must not drain it. Transactions wait for locks, so reads do not
    // queue behind them.
    private readonly SemaphoreSlim _statements = new(4);
    private readonly SemaphoreSlim _transactions = new(2);
    private volatile bool _prepared;

    public Task<T> RunAsync<T>(Func<Session, Task<T>> work, CancellationToken cancellationToken) =>
        RetryAsync(_statements, work, cancellationToken);

    public Task<T> TransactAsync<T>(Func<Session, Task<T>> work, CancellationToken cancellationToken) =>
        RetryAsync(_transactions, session => InTransactionAsync(session, work), cancellationToken);

    public Task TransactAsync(Func<Session, Task> work, CancellationToken cancellationToken) =>
        TransactAsync(
            async session =>
            {
                await work(session).ConfigureAwait(false);
                return true;
            },
            cancellationToken
        );

    public async Task<DateTimeOffset> GetTimeAsync(CancellationToken cancellationToken) =>
        DateTimeOffset.FromUnixTimeMilliseconds(
            await RunAsync(session => session.NowAsync(), cancellationToken).ConfigureAwait(false)
        );

    /// <summary>
    /// Streams rows a page at a time, and holds no connection in between, so that the caller may write.
    /// </summary>
    /// <param name="after">The rows, in order, that follow the given one, which is null at first.</param>
    /// <param name="cancellationToken">Stops the stream.</param>
    /// <param name="wanted">How many rows the caller expects to read.</param>
    public async IAsyncEnumerable<T> StreamAsync<T>(
        Func<Session, T?, IQueryable<T>> after,
        [EnumeratorCancellation] CancellationToken cancellationToken,
        int wanted = PageSize
    )
        where T : class
    {
        T? last = null;
        for (var size = Math.Min(wanted, PageSize); ; size = PageSize)
        {
            var page = await RunAsync(session => session.ListAsync(after(session, last).Take(size)), cancellationToken)
                .ConfigureAwait(false);
            foreach (var row in page)
            {
                cancellationToken.ThrowIfCancellationRequested();
                yield return last = row;
            }

            if (page.Count < size)
            {
                yield break;
            }
        }
    }

    private static async Task<T> InTransactionAsync<T>(Session session, Func<Session, Task<T>> work)
    {
        // Each statement must see what was committed while the transaction waited for its lock.
        var database = session.Context.Database;
        var transaction = await database
            .BeginTransactionAsync(IsolationLevel.ReadCommitted, session.Token)
            .ConfigureAwait(false);
        await using var rollback = transaction.ConfigureAwait(false);
        database.AutoSavepointsEnabled = false;
        if (Dialect.Of(database.ProviderName)?.LimitIdleTransaction is { } limit)
        {
            await database.ExecuteSqlRawAsync(limit, session.Token).ConfigureAwait(false);
        }

        var result = await work(session).ConfigureAwait(false);
        session.Token.ThrowIfCancellationRequested();
        await transaction.CommitAsync(CancellationToken.None).ConfigureAwait(false);
        return result;
    }

    /// <summary>
    /// The driver's error inside Entity Framework's wrappers, or null when the database is not the cause.
    /// </summary>
    private static Exception? CauseOf(Exception? error) =>
        error switch
        {
            null or CertwrightException or OperationCanceledException => null,
            DbException or DbUpdateConcurrencyException or SocketException or IOException or TimeoutException => error,
            _ => CauseOf(error.InnerException),
        };

    private async Task<T> RetryAsync<T>(
        SemaphoreSlim slots,
        Func<Session, Task<T>> work,
        CancellationToken cancellationToken
    )
    {
        // A key must be stored when the call returns, whatever becomes of a transaction that the caller is in.
        using var alone = new TransactionScope(
            TransactionScopeOption.Suppress,
            TransactionScopeAsyncFlowOption.Enabled
        );
        for (var attempt = 1; ; attempt++)
        {
            await slots.WaitAsync(cancellationToken).ConfigureAwait(false);
            var started = Stopwatch.GetTimestamp();
            try
            {
                return await AttemptAsync(work, cancellationToken).ConfigureAwait(false);
            }
            catch (Exception e) when (CauseOf(e) is { } cause)
            {
                // Drivers share no code for a lost race, a deadlock or a broken connection, so all are tried again.
                cancellationToken.ThrowIfCancellationRequested();
                _prepared = false;
                if (attempt == Attempts || (attempt > 1 && Stopwatch.GetElapsedTime(started) > RetryWithin))
                {
                    throw Explain(cause);
                }
            }
            finally
            {
                slots.Release();
            }

            // On the real clock, since the wait is for another process.
            await Task.Delay(50 * (attempt - 1) * (attempt - 1), cancellationToken).ConfigureAwait(false);
        }
    }

    private Task<T> AttemptAsync<T>(Func<Session, Task<T>> work, CancellationToken cancellationToken) =>
        host.UseAsync(
            (context, dialect) =>
                // A retrying strategy allows a transaction only inside work that it can run again.
                context
                    .Database.CreateExecutionStrategy()
                    .ExecuteAsync(token => PrepareAndRunAsync(new(context, dialect, token), work), cancellationToken)
        );

    private async Task<T> PrepareAndRunAsync<T>(Session session, Func<Session, Task<T>> work)
    {
        session.Context.ChangeTracker.Clear();
        if (!_prepared)
        {
            await Counters.PrepareAsync(session).ConfigureAwait(false);
            _prepared = true;
        }

        return await work(session).ConfigureAwait(false);
    }

    // The cause is not attached: its details can quote a row, and rows hold keys.
    private DatabaseException Explain(Exception cause)
    {
        var reason = cause.Message.Split('\n')[0].Trim().TrimEnd('.');
        return new($"The database of {host.Name} failed: {reason}.") { Remedy = DatabaseRemedies.For(cause, reason) };
    }
}

/// <summary>The database failed, and may come back by itself.</summary>
internal sealed class DatabaseException(string message) : CertwrightException(message);
