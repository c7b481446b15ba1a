using System.Collections.Concurrent;
using System.Runtime.CompilerServices;
using System.Text.Json;
using System.Text.Json.Nodes;
using Microsoft.Extensions.Logging;

namespace Certwright.Storage.Sql;

/// <summary>The manager, on any <see cref="SqlDatabase"/>, which it owns.</summary>
internal abstract class SqlManager
    : IManager,
        ISiteFinder,
        ISiteBatchWriter,
        ISiteRemover,
        ISiteClaimer,
        IDefaultsKeeper,
        IChangeFeed,
        IProblemReporter,
        IDisposable
{
    private readonly SqlDatabase _database;
    private readonly ILogger _logger;
    private readonly ChangeLog _changes;
    private readonly SiteWriter _writer;
    private readonly ConcurrentDictionary<string, ConfigProblem> _leftOut = new();

    protected SqlManager(SqlDatabase database, ILogger logger)
    {
        (_database, _logger) = (database, logger);
        _changes = new ChangeLog(database, "sites", logger);
        _writer = new SiteWriter(database, _changes);
    }

    public async Task<Site?> GetAsync(SiteLookup lookup, CancellationToken cancellationToken)
    {
        var names = new { name = lookup.Servername.Value, wildname = (lookup.Wildname ?? lookup.Servername).Value };
        var row = await _database
            .ReadAsync(session => session.FirstOrDefaultAsync<SiteRow>(SiteQueries.Lookup, names), cancellationToken)
            .ConfigureAwait(false);
        return row?.ToSite(_database);
    }

    public async Task SetAsync(SiteChange change, CancellationToken cancellationToken)
    {
        if (change is { IsScheduleOnly: true, Mode: not SiteChangeMode.Add })
        {
            var found = await _database
                .WriteAsync(
                    DurabilityOf(change),
                    session => SiteWriter.RescheduleAsync(session, change),
                    cancellationToken
                )
                .ConfigureAwait(false);
            if (found || change.Mode == SiteChangeMode.Update)
            {
                return;
            }
        }

        await SetManyAsync(new SiteBatch([change]), cancellationToken).ConfigureAwait(false);
    }

    public Task SetManyAsync(SiteBatch batch, CancellationToken cancellationToken) =>
        _database.TransactAsync(
            Durability.Durable,
            session => _writer.ApplyAsync(session, batch.Changes),
            cancellationToken
        );

    public Task<Site?> RemoveAsync(SiteRemoval removal, CancellationToken cancellationToken) =>
        _database.TransactAsync(
            Durability.Durable,
            session => _writer.RemoveAsync(session, removal.Subject),
            cancellationToken
        );

    public async IAsyncEnumerable<Site> FindAsync(
        SiteQuery query,
        [EnumeratorCancellation] CancellationToken cancellationToken
    )
    {
        var wanted = query.Limit ?? int.MaxValue;
        if (wanted <= 0)
        {
            yield break;
        }

        if (query == new SiteQuery())
        {
            // Rows that are still damaged will be met again.
            _leftOut.Clear();
        }

        // A site that the caller reschedules may come round again, further along the index.
        var given = query.DueBy is null ? null : new HashSet<string>();
        await foreach (
            var row in _database
                .StreamAsync<SiteRow>(PageAsync, Math.Min(wanted, Keyset.PageSize), cancellationToken)
                .ConfigureAwait(false)
        )
        {
            if (given?.Add(row.Subject) != false && ReadOrLeaveOut(row) is { } site)
            {
                yield return site;
                if (--wanted == 0)
                {
                    yield break;
                }
            }
        }

        Task<List<SiteRow>> PageAsync(SqlSession session, SiteRow? last, int size)
        {
            var (sql, parameters) = SiteQueries.Page(_database.Dialect, query, last, size);
            return session.QueryAsync<SiteRow>(sql, parameters);
        }
    }

    public async Task<IReadOnlyList<Site>> ClaimAsync(SiteClaim claim, CancellationToken cancellationToken)
    {
        var (dueBy, limit, duration) = (
            claim.DueBy.ToUnixTimeMilliseconds(),
            Math.Max(0, claim.Limit),
            (long)claim.Duration.TotalMilliseconds
        );
        var rows = await _database
            .HoldAsync(
                (session, holder) =>
                    session.QueryAsync<SiteRow>(
                        SiteQueries.Claim(_database.Dialect),
                        new
                        {
                            dueBy,
                            limit,
                            duration,
                            holder,
                        }
                    ),
                cancellationToken
            )
            .ConfigureAwait(false);
        return
        [
            .. rows.OrderBy(row => row.DueAt)
                .ThenBy(row => row.Subject, StringComparer.Ordinal)
                .Select(ReadOrLeaveOut)
                .OfType<Site>(),
        ];
    }

    /// <summary>The damaged rows that lists have met. Looking for more would make every start read every site.</summary>
    public Task<IReadOnlyList<ConfigProblem>> GetProblemsAsync(
        ProblemQuery query,
        CancellationToken cancellationToken
    ) => Task.FromResult<IReadOnlyList<ConfigProblem>>([.. _leftOut.Values]);

    public Task<JsonObject> GetDefaultsAsync(DefaultsQuery query, CancellationToken cancellationToken) =>
        _database.ReadAsync(ReadDefaultsAsync, cancellationToken);

    public Task SetDefaultsAsync(DefaultsChange change, CancellationToken cancellationToken) =>
        _database.TransactAsync(
            Durability.Durable,
            async session =>
            {
                await _changes.LockAsync(session).ConfigureAwait(false);
                var settings = change.ApplyTo(await ReadDefaultsAsync(session).ConfigureAwait(false)).ToJsonString();
                await session
                    .ExecuteAsync(
                        "INSERT INTO certwright_defaults (id, settings) VALUES (1, @settings) ON CONFLICT (id) DO UPDATE SET settings = excluded.settings",
                        new { settings }
                    )
                    .ConfigureAwait(false);
                await _changes.AppendAsync(session, [null]).ConfigureAwait(false);
                return true;
            },
            cancellationToken
        );

    public IAsyncEnumerable<ChangeNotice> WatchAsync(ChangeQuery query, CancellationToken cancellationToken) =>
        _changes.WatchAsync(cancellationToken);

    public void Dispose() => _database.Dispose();

    // A healthy site's schedule can be worked out again from its certificate. A back-off cannot.
    private static Durability DurabilityOf(SiteChange change) =>
        change.Schedule is { Failing: false } ? Durability.Light : Durability.Durable;

    private async Task<JsonObject> ReadDefaultsAsync(SqlSession session)
    {
        try
        {
            return SiteRow.ParseSettings(
                await session
                    .FirstOrDefaultAsync<string>("SELECT settings FROM certwright_defaults")
                    .ConfigureAwait(false)
                    ?? "{}"
            );
        }
        catch (JsonException)
        {
            throw new CertwrightException($"{_database.Name} has damaged defaults: they are not a JSON object.")
            {
                Remedy = "Mend the row of the table certwright_defaults.",
            };
        }
    }

    // One damaged row must not stop the renewal of every site after it.
    private Site? ReadOrLeaveOut(SiteRow row)
    {
        try
        {
            return row.ToSite(_database);
        }
        catch (CertwrightException e)
        {
            _leftOut[row.Subject] = new(new("certwright_sites", row.Subject), $"{e.Message} {e.Remedy}");
            _logger.SiteLeftOut(e.Message, e.Remedy);
            return null;
        }
    }
}
