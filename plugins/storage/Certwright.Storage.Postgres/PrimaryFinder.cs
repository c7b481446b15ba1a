using System.Diagnostics;
using Microsoft.Extensions.Logging;
using Npgsql;

namespace Certwright.Storage.Postgres;

/// <summary>
/// Knows which of several servers is the primary. The driver would try them in turn, and wait out a silent one again
/// and again; this asks all at once, and only when there is cause. Its waits are for servers, so on the real clock.
/// </summary>
internal sealed partial class PrimaryFinder(NpgsqlConnectionStringBuilder settings, ILogger logger) : IDisposable
{
    // Work that takes longer than this makes us ask whether its server is still there.
    private static readonly TimeSpan Suspicion = TimeSpan.FromSeconds(1);

    // How long the preferred server may be silent before another that takes writes is used.
    private static readonly TimeSpan HeadStart = TimeSpan.FromSeconds(2);
    private static readonly TimeSpan AskAgainAfter = TimeSpan.FromMilliseconds(500);

    private readonly PostgresHost[] _hosts =
    [
        .. settings
            .Host!.Split(',', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries)
            .Select(address => new PostgresHost(settings, address)),
    ];
    private readonly Lock _gate = new();
    private Task<PostgresHost>? _search;
    private volatile PostgresHost? _primary;
    private volatile bool _inDoubt = true;

    public ValueTask<PostgresHost> GetAsync(CancellationToken cancellationToken)
    {
        if (_hosts is [var only])
        {
            return new(only);
        }

        return !_inDoubt && _primary is { } primary ? new(primary) : new(SearchAsync().WaitAsync(cancellationToken));
    }

    /// <summary>The server failed, so the next call looks for the primary first.</summary>
    public void Doubt(PostgresHost host) => _inDoubt |= host == _primary;

    /// <summary>Waits for work on a server. False when another became the primary before the work ended.</summary>
    public async Task<bool> OutlastsAsync(PostgresHost host, Task work)
    {
        while (_hosts.Length > 1 && !work.IsCompleted)
        {
            await work.WaitAsync(Suspicion).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            if (!work.IsCompleted && host == _primary)
            {
                await Task.WhenAny(work, SearchAsync()).ConfigureAwait(false);
            }

            if (!work.IsCompleted && host != _primary)
            {
                _ = Abandon(work);
                return false;
            }
        }

        return true;
    }

    public void Dispose() => Array.ForEach(_hosts, host => host.Dispose());

    // It ends by the driver's own time-out. Cancelling it would mean a further connection to the silent server.
    private static Task Abandon(Task task)
    {
        _ = task.ContinueWith(
            ended => ended.Exception,
            CancellationToken.None,
            TaskContinuationOptions.OnlyOnFaulted,
            TaskScheduler.Default
        );
        return task;
    }

    private static Task Ask(PostgresHost host) => Abandon(Task.Run(host.RequirePrimaryAsync));

    private Task<PostgresHost> SearchAsync()
    {
        lock (_gate)
        {
            if (_search is not { IsCompleted: false })
            {
                _search = Task.Run(FindAsync);
                _ = Abandon(_search);
            }

            return _search;
        }
    }

    private async Task<PostgresHost> FindAsync()
    {
        var started = Stopwatch.GetTimestamp();
        var hosts = _hosts.OrderByDescending(host => host == _primary).ToArray();
        var firstAnswers = Array.ConvertAll(hosts, Ask);
        Task[] answers = [.. firstAnswers];
        while (true)
        {
            var pending = Array.FindAll(answers, answer => !answer.IsCompleted);
            var isPatient = Stopwatch.GetElapsedTime(started) < HeadStart;
            var best = Array.FindIndex(answers, answer =>
                answer.IsCompletedSuccessfully || (isPatient && !answer.IsCompleted)
            );
            if (best >= 0 && answers[best].IsCompletedSuccessfully)
            {
                return Adopt(hosts[best]);
            }

            if (pending.Length == 0)
            {
                var causes = answers.Select(answer => answer.Exception?.InnerException).OfType<Exception>();
                throw new NpgsqlException("No server takes writes.", new AggregateException(causes));
            }

            var pause = Task.Delay(AskAgainAfter);
            var isTimeToAskAgain = await Task.WhenAny(pending.Append(pause)).ConfigureAwait(false) == pause;

            // A standby may be promoted while a silent server keeps us waiting.
            if (isTimeToAskAgain && !firstAnswers.All(answer => answer.IsCompleted))
            {
                answers = [.. answers.Select((answer, i) => answer.IsFaulted ? Ask(hosts[i]) : answer)];
            }
        }
    }

    private PostgresHost Adopt(PostgresHost found)
    {
        var before = _primary;
        _primary = found;
        _inDoubt = false;
        if (before is not null && before != found)
        {
            before.Pool.Clear();
            LogFailover(logger, before.Address, found.Address);
        }

        return found;
    }

    [LoggerMessage(LogLevel.Warning, "PostgreSQL at {Before} no longer takes writes, so {Primary} is used now.")]
    private static partial void LogFailover(ILogger logger, string before, string primary);
}
