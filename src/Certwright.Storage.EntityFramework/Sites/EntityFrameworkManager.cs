using System.Collections.Concurrent;
using System.Runtime.CompilerServices;
using System.Text.Json.Nodes;
using Microsoft.Extensions.Logging;

namespace Certwright.Storage.EntityFramework;

[Plugin(
    "certwright-manager-ef",
    PluginKind.Manager,
    Options = typeof(EntityFrameworkOptions),
    Description = "Keeps sites in the app's own database, and shares them out between nodes."
)]
internal sealed partial class EntityFrameworkManager
    : IManager,
        ISiteFinder,
        ISiteBatchWriter,
        ISiteRemover,
        ISiteClaimer,
        ISiteCounter,
        IDefaultsKeeper,
        IChangeFeed,
        IProblemReporter,
        IServerClock
{
    private const long DefaultsId = 1;

    private readonly HostDatabase _database;
    private readonly ChangeFeed _feed;
    private readonly ILogger _logger;
    private readonly ConcurrentDictionary<string, bool> _leftOut = new();

    public EntityFrameworkManager(EntityFrameworkOptions options, ILogger logger, HostContext? host = null)
    {
        _database = new(HostContext.Require(host));
        _feed = new(_database, Counters.SiteChanges, options.PollInterval, logger);
        _logger = logger;
    }

    public async Task<Site?> GetAsync(SiteLookup lookup, CancellationToken cancellationToken)
    {
        var rows = await _database
            .RunAsync(session => session.ListAsync(SiteQueries.Holders(session, lookup)), cancellationToken)
            .ConfigureAwait(false);
        return lookup.PickFrom(rows.Select(SiteRows.ToSite));
    }

    public async Task SetAsync(SiteChange change, CancellationToken cancellationToken)
    {
        if (change is { IsScheduleOnly: true, Mode: not SiteChangeMode.Add })
        {
            var found = await _database
                .RunAsync(session => SiteWrite.RescheduleAsync(session, change), cancellationToken)
                .ConfigureAwait(false);
            if (found || change.Mode == SiteChangeMode.Update)
            {
                return;
            }
        }

        await SetManyAsync(new([change]), cancellationToken).ConfigureAwait(false);
    }

    public Task SetManyAsync(SiteBatch batch, CancellationToken cancellationToken) =>
        _database.TransactAsync(
            async session =>
            {
                var changed = await new SiteWrite(session).ApplyAsync(batch.Changes).ConfigureAwait(false);
                await _feed.AppendAsync(session, changed).ConfigureAwait(false);
            },
            cancellationToken
        );

    public Task<Site?> RemoveAsync(SiteRemoval removal, CancellationToken cancellationToken)
    {
        // When the answer to a commit is lost, the next attempt finds nothing, and must still give the site.
        Site? removed = null;
        return _database.TransactAsync(
            async session =>
            {
                if (await new SiteWrite(session).RemoveAsync(removal.Subject.Value).ConfigureAwait(false) is { } site)
                {
                    removed = site;
                    await _feed.AppendAsync(session, [site.Subject.Value]).ConfigureAwait(false);
                }

                return removed;
            },
            cancellationToken
        );
    }

    public async IAsyncEnumerable<Site> FindAsync(
        SiteQuery query,
        [EnumeratorCancellation] CancellationToken cancellationToken
    )
    {
        var limit = query.Limit ?? int.MaxValue;
        var names = query.Names?.ToHashSet();
        var otherFilters = query with { Names = null };
        var rows = _database.StreamAsync<SiteRow>(
            (session, last) => SiteQueries.Page(session, query, last),
            cancellationToken,
            limit
        );

        // A site that the caller reschedules may come round again, further along the order of due times.
        var sites = (query.DueBy is null ? rows : rows.DistinctBy(row => row.Subject))
            .Select(ReadOrLeaveOut)
            .OfType<Site>()
            .Where(site => otherFilters.Matches(site) && names?.Overlaps(site.Altnames) != false);
        await foreach (var site in sites.Take(limit).WithCancellation(cancellationToken).ConfigureAwait(false))
        {
            yield return site;
        }
    }

    public async Task<IReadOnlyList<Site>> ClaimAsync(SiteClaim claim, CancellationToken cancellationToken)
    {
        var rows = await _database
            .TransactAsync(session => ClaimRowsAsync(session, claim), cancellationToken)
            .ConfigureAwait(false);
        return [.. rows.Select(ReadOrLeaveOut).OfType<Site>()];
    }

    public async Task<IReadOnlyList<SiteCount>> CountAsync(CountQuery query, CancellationToken cancellationToken)
    {
        var rows = await _database
            .RunAsync(session => session.ListAsync(SiteQueries.Count(session, query)), cancellationToken)
            .ConfigureAwait(false);
        return rows.ConvertAll(row => row.ToCount());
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
            : _database.StreamAsync<SiteRow>(
                (session, last) => SiteQueries.Page(session, new(), last),
                cancellationToken
            );
        await foreach (var row in rows.ConfigureAwait(false))
        {
            try
            {
                row.ToSite();
            }
            catch (CertwrightException e)
            {
                problems.Add(new(new("CertwrightSites", row.Subject), $"{e.Message} {e.Remedy}"));
            }
        }

        return problems;
    }

    public Task<JsonObject> GetDefaultsAsync(DefaultsQuery query, CancellationToken cancellationToken) =>
        _database.RunAsync(ReadDefaultsAsync, cancellationToken);

    public Task SetDefaultsAsync(DefaultsChange change, CancellationToken cancellationToken) =>
        _database.TransactAsync(
            async session =>
            {
                await session.AdvanceAsync(Counters.SiteWrites, 1).ConfigureAwait(false);
                var settings = change.ApplyTo(await ReadDefaultsAsync(session).ConfigureAwait(false));
                var row = new DefaultsRow { Id = DefaultsId, Settings = settings.ToJsonString() };
                await session.PutAsync(row, Defaults(session)).ConfigureAwait(false);
                await _feed.AppendAsync(session, [null]).ConfigureAwait(false);
            },
            cancellationToken
        );

    public Task<DateTimeOffset> GetTimeAsync(ClockQuery query, CancellationToken cancellationToken) =>
        _database.GetTimeAsync(cancellationToken);

    public IAsyncEnumerable<ChangeNotice> WatchAsync(ChangeQuery query, CancellationToken cancellationToken) =>
        _feed.WatchAsync(cancellationToken);

    private static IQueryable<DefaultsRow> Defaults(Session session) =>
        session.Rows<DefaultsRow>().Where(row => row.Id == DefaultsId);

    private static async Task<JsonObject> ReadDefaultsAsync(Session session) =>
        await session.ListAsync(Defaults(session)).ConfigureAwait(false) is [var row]
            ? SiteRows.ParseSettings(row.Settings, "The row in CertwrightDefaults")
            : [];

    // Claims take turns, since SKIP LOCKED has no form that every database takes.
    private static async Task<List<SiteRow>> ClaimRowsAsync(Session session, SiteClaim claim)
    {
        await session.AdvanceAsync(Counters.Claims, 1).ConfigureAwait(false);
        var now = await session.NowAsync().ConfigureAwait(false);
        var until = now + (long)claim.Duration.TotalMilliseconds;
        var due = SiteQueries.Unclaimed(session, claim.DueBy.ToUnixTimeMilliseconds(), now);
        var soonest = due.OrderBy(row => row.DueAt).ThenBy(row => row.Subject).Take(Math.Max(0, claim.Limit));
        var rows = await session.ListAsync(soonest).ConfigureAwait(false);
        foreach (var chunk in rows.Chunk(Session.ChunkSize))
        {
            var subjects = chunk.Select(row => row.Subject).ToList();
            await due.Where(row => subjects.Contains(row.Subject))
                .ExecuteUpdateAsync(set => set.SetProperty(row => row.ClaimedUntil, until), session.Token)
                .ConfigureAwait(false);
        }

        return rows;
    }

    private async IAsyncEnumerable<SiteRow> ReadLeftOutAsync(
        [EnumeratorCancellation] CancellationToken cancellationToken
    )
    {
        foreach (var subjects in _leftOut.Keys.Order(StringComparer.Ordinal).Chunk(Session.ChunkSize))
        {
            var rows = await _database
                .RunAsync(
                    session => session.ListAsync(SiteQueries.WithSubjects(session, [.. subjects])),
                    cancellationToken
                )
                .ConfigureAwait(false);
            foreach (var row in rows)
            {
                yield return row;
            }
        }
    }

    // One damaged row must not stop the renewal of every site after it.
    private Site? ReadOrLeaveOut(SiteRow row)
    {
        try
        {
            return row.ToSite();
        }
        catch (CertwrightException e)
        {
            _leftOut[row.Subject] = true;
            _logger.SiteLeftOut(e.Message, e.Remedy);
            return null;
        }
    }
}
