using Certwright.Storage.Sql;
using Microsoft.Data.Sqlite;

namespace Certwright.Storage.Sqlite;

/// <summary>
/// One caller's write. While it is queued, cancelling drops it; once it has started, the caller is told how it really
/// ended.
/// </summary>
internal sealed class WriteJob(Durability durability, Func<SqlSession, Task>? work, CancellationToken cancellationToken)
{
    private readonly TaskCompletionSource _outcome = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private Exception? _refusal;
    private bool _taken;
    private bool _ran;

    public Durability Durability => durability;

    /// <summary>False for a job that only wants the database opened.</summary>
    public bool Writes => work is not null;

    public bool IsWaiting => Writes && !Volatile.Read(ref _taken);

    public async Task WaitAsync()
    {
        using var registration = cancellationToken.Register(() =>
        {
            if (!Interlocked.Exchange(ref _taken, true))
            {
                _outcome.TrySetCanceled(cancellationToken);
            }
        });
        await _outcome.Task.ConfigureAwait(false);
    }

    public bool TryStart() => Writes && !Interlocked.Exchange(ref _taken, true);

    public void Run(SqliteConnection connection)
    {
        cancellationToken.ThrowIfCancellationRequested();

        // SQLite's async calls have finished when they return.
        work!(new SqlSession(connection, cancellationToken)).GetAwaiter().GetResult();
        _ran = true;
    }

    /// <summary>
    /// Notes that the job's own work failed. The caller hears after the commit, since the reason may be an earlier
    /// write of the group.
    /// </summary>
    public void Refuse(Exception reason) => _refusal = reason;

    public void Finish()
    {
        if (_refusal is not null)
        {
            Fail(_refusal);
        }
        else if (Writes && !_ran)
        {
            _outcome.TrySetCanceled(cancellationToken);
        }
        else
        {
            _outcome.TrySetResult();
        }
    }

    public void Fail(Exception reason) => _outcome.TrySetException(reason);
}
