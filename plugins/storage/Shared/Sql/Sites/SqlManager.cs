using System.Collections.Concurrent;
using System.Runtime.CompilerServices;
using System.Text.Json;
using System.Text.Json.Nodes;
using Microsoft.Extensions.Logging;

namespace Certwright.Storage.Sql;

/// <summary>The manager, on any <see cref="SqlDatabase"/>, which it owns.</summary>
internal abstract partial class SqlManager
    : IManager,
        ISiteFinder,
        ISiteBatchWriter,
        ISiteRemover,
        ISiteClaimer,
        ISiteCounter,
        IDefaultsKeeper,
        IChangeFeed,
        IProblemReporter,
        IDisposable
{
    private const string SaveDefaults = """
        INSERT INTO certwright_defaults (id, settings) VALUES (1, @settings)
        ON CONFLICT (id) DO UPDATE SET settings = excluded.settings
        """;

    private readonly SqlDatabase _database;
    private readonly ILogger _logger;
    private readonly ChangeLog _changes;
    private readonly SiteWriter _writer;
    private readonly ConcurrentDictionary<string, bool> _leftOut = new();

    protected SqlManager(SqlDatabase database, ILogger logger)
    {
        _database = database;
        _logger = logger;
        _changes = new ChangeLog(database, "sites", logger);
        _writer = new SiteWriter(database, _changes);
    }

    protected SqlDatabase Database => _database;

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

        // A site that the caller reschedules may come round again, further along the index.
        var given = query.DueBy is null ? null : new HashSet<string>();
        await foreach (var row in StreamRowsAsync(query, cancellationToken).ConfigureAwait(false))
        {
            if (given?.Add(row.Subject) != false && ReadOrLeaveOut(row) is { } site && IsExactly(query, site))
            {
                yield return site;
                if (--wanted == 0)
                {
                    yield break;
                }
            }
        }
    }

    public async Task<IReadOnlyList<Site>> ClaimAsync(SiteClaim claim, CancellationToken cancellationToken)
    {
        var dueBy = claim.DueBy.ToUnixTimeMilliseconds();
        var limit = Math.Max(0, claim.Limit);
        var duration = (long)claim.Duration.TotalMilliseconds;
        var rows = await _database.HoldAsync(ClaimRowsAsync, cancellationToken).ConfigureAwait(false);
        return
        [
            .. rows.OrderBy(row => row.DueAt)
                .ThenBy(row => row.Subject, StringComparer.Ordinal)
                .Select(ReadOrLeaveOut)
                .OfType<Site>(),
        ];

        Task<List<SiteRow>> ClaimRowsAsync(SqlSession session, string? holder)
        {
            var parameters = new
            {
                dueBy,
                limit,
                duration,
                holder,
            };
            return session.QueryAsync<SiteRow>(SiteQueries.Claim(_database.Dialect), parameters);
        }
    }

    public async Task<IReadOnlyList<SiteCount>> CountAsync(CountQuery query, CancellationToken cancellationToken)
    {
        var parameters = new { now = query.Now.ToUnixTimeMilliseconds(), tenant = SqlText.Escape(query.Tenant ?? "") };
        var rows = await _database.ReadAsync(CountRowsAsync, cancellationToken).ConfigureAwait(false);
        return rows.ConvertAll(row => new SiteCount(
            DateOf(row.Expiry),
            DateOf(row.Renewal),
            row.Failing != 0,
            (int)row.Sites,
            (int)row.Due
        ));

        Task<List<(long Expiry, long Renewal, long Failing, long Sites, long Due)>> CountRowsAsync(
            SqlSession session
        ) => session.QueryAsync<(long, long, long, long, long)>(SiteQueries.Count(query), parameters);
    }

    /// <summary>
    /// The damaged rows. A quick query reads only those again that a listing or a claim has left out.
    /// </summary>
    public async Task<IReadOnlyList<ConfigProblem>> GetProblemsAsync(
        ProblemQuery query,
        CancellationToken cancellationToken
    )
    {
        List<ConfigProblem> problems = [];
        var rows = query.Quick
            ? ReadLeftOutAsync(cancellationToken)
            : StreamRowsAsync(new SiteQuery(), cancellationToken);
        await foreach (var row in rows.ConfigureAwait(false))
        {
            try
            {
                row.ToSite(_database);
            }
            catch (CertwrightException e)
            {
                problems.Add(new(new("certwright_sites", row.Subject), $"{e.Message} {e.Remedy}"));
            }
        }

        return problems;
    }

    public Task<JsonObject> GetDefaultsAsync(DefaultsQuery query, CancellationToken cancellationToken) =>
        _database.ReadAsync(ReadDefaultsAsync, cancellationToken);

    public Task SetDefaultsAsync(DefaultsChange change, CancellationToken cancellationToken) =>
        _database.TransactAsync(
            Durability.Durable,
            async session =>
            {
                await _changes.LockAsync(session).ConfigureAwait(false);
                var settings = change.ApplyTo(await ReadDefaultsAsync(session).ConfigureAwait(false)).ToJsonString();
                await session.ExecuteAsync(SaveDefaults, new { settings }).ConfigureAwait(false);
                await _changes.AppendAsync(session, [null]).ConfigureAwait(false);
                return true;
            },
            cancellationToken
        );

    public IAsyncEnumerable<ChangeNotice> WatchAsync(ChangeQuery query, CancellationToken cancellationToken) =>
        _changes.WatchAsync(cancellationToken);

    public void Dispose() => _database.Dispose();

    // A damaged row's time may be out of range.
    private static DateOnly? DateOf(long unixDay)
    {
        var day = unixDay == SiteQueries.NoDay ? -1 : unixDay + DateOnly.FromDateTime(DateTime.UnixEpoch).DayNumber;
        return day >= 0 && day <= DateOnly.MaxValue.DayNumber ? DateOnly.FromDayNumber((int)day) : null;
    }

    // The index also holds the sites that have such a key deeper in their settings.
    private static bool IsExactly(SiteQuery query, Site site) => !query.HasOwnDelivery || query.Matches(site);

    // A healthy site's schedule can be worked out again from its certificate. A back-off cannot.
    private static Durability DurabilityOf(SiteChange change) =>
        change.Schedule is { Failing: false } ? Durability.Light : Durability.Durable;

    private IAsyncEnumerable<SiteRow> StreamRowsAsync(SiteQuery query, CancellationToken cancellationToken)
    {
        var pageSize = Math.Min(
            query.Limit ?? int.MaxValue,
            SiteQueries.Sifts(query) ? 10 * Keyset.PageSize : Keyset.PageSize
        );
        return _database.StreamAsync<SiteRow>(PageAsync, pageSize, cancellationToken);

        Task<List<SiteRow>> PageAsync(SqlSession session, SiteRow? last, int size)
        {
            var (sql, parameters) = SiteQueries.Page(_database.Dialect, query, last, size);
            return session.QueryAsync<SiteRow>(sql, parameters);
        }
    }

    private async IAsyncEnumerable<SiteRow> ReadLeftOutAsync(
        [EnumeratorCancellation] CancellationToken cancellationToken
    )
    {
        const string Select = $"SELECT {SiteRow.Columns} FROM certwright_sites WHERE subject = @subject";
        foreach (var subject in _leftOut.Keys.Order(StringComparer.Ordinal))
        {
            var row = await _database
                .ReadAsync(session => session.FirstOrDefaultAsync<SiteRow>(Select, new { subject }), cancellationToken)
                .ConfigureAwait(false);
            if (row is not null)
            {
                yield return row;
            }
        }
    }

    private async Task<JsonObject> ReadDefaultsAsync(SqlSession session)
    {
        try
        {
            const string Select = "SELECT settings FROM certwright_defaults";
            var settings = await session.FirstOrDefaultAsync<string>(Select).ConfigureAwait(false);
            return SiteRow.ParseSettings(settings ?? "{}");
        }
        catch (JsonException)
        {
            throw new CertwrightException($"{_database.Name} has damaged defaults: they are not a JSON object.")
            {
                Remedy = "Fix the row of the table certwright_defaults.",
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
            _leftOut[row.Subject] = true;
            _logger.SiteLeftOut(e.Message, e.Remedy);
            return null;
        }
    }
}
