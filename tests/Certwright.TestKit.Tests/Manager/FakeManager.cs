using System.Text.Json.Nodes;
using static Certwright.TestKit.Tests.ManagerFault;

namespace Certwright.TestKit.Tests;

/// <summary>What instances of <see cref="FakeManager"/> share.</summary>
internal sealed class SiteTable
{
    public Dictionary<DomainName, Site> Sites { get; set; } = [];

    public Dictionary<DomainName, DateTimeOffset> Claims { get; } = [];

    public Dictionary<string, string?> Checkpoints { get; } = [];

    public JsonObject Defaults { get; set; } = [];

    public Feed Feed { get; } = new();

    public Rendezvous Race { get; } = new();
}

/// <summary>A manager with every optional interface, which is right except for its one fault.</summary>
internal sealed class FakeManager(SiteTable table, ManagerFault fault = None)
    : IManager,
        ISiteFinder,
        ISiteBatchWriter,
        ISiteRemover,
        ISiteClaimer,
        ISiteCounter,
        ICheckpointKeeper,
        IDefaultsKeeper,
        IChangeFeed,
        IProblemReporter,
        IServerClock
{
    private readonly DateTimeOffset _started = DateTimeOffset.UtcNow;
    private List<Site>? _cache;

    public Task<DateTimeOffset> GetTimeAsync(ClockQuery query, CancellationToken cancellationToken) =>
        Task.FromResult(
            fault switch
            {
                ClockGivesLocalTimeAsUtc => DateTimeOffset.UtcNow.AddHours(1),
                ClockIsAskedOnce => _started,
                _ => DateTimeOffset.UtcNow,
            }
        );

    public Task<Site?> GetAsync(SiteLookup lookup, CancellationToken cancellationToken)
    {
        var (sites, name) = (fault == CachesForEver ? _cache ??= Snapshot() : Snapshot(), lookup.Servername);
        var site = fault switch
        {
            InventsUnknownSites => lookup.PickFrom(sites) ?? new Site(name),
            LooksOnlyAtSubjects => sites.Find(s => s.Subject == name),
            IgnoresWildnames or FirstHolderWins => sites.Find(s => s.Altnames.Contains(name)),
            WildcardCoversManyLabels => sites.Find(s =>
                s.Altnames.Any(n => name.Value.EndsWith(n.Value.TrimStart('*'), StringComparison.Ordinal))
            ),
            PrefersTheWildcard => sites.Find(s => s.Altnames.Contains(lookup.Wildname)) ?? lookup.PickFrom(sites),
            _ => lookup.PickFrom(sites),
        };
        return Task.FromResult(fault == GivesItsOwnObjects ? site : site?.Copy());
    }

    public async Task SetAsync(SiteChange change, CancellationToken cancellationToken)
    {
        if (fault is MergesOutsideTheLock or ChecksNamesOutsideTheLock)
        {
            var site = Merge(change, Snapshot().ToDictionary(s => s.Subject));
            await table.Race.MeetAsync(cancellationToken);
            lock (table)
            {
                table.Sites[site.Subject] = site;
            }

            return;
        }

        await SetManyAsync(new SiteBatch([change]), cancellationToken);
    }

    public Task SetManyAsync(SiteBatch batch, CancellationToken cancellationToken)
    {
        lock (table)
        {
            var sites = fault is BatchHasNoTransaction or StreamsTheLiveCollection ? table.Sites : new(table.Sites);
            foreach (var change in batch.Changes)
            {
                if (Merge(change, sites) is { } site)
                {
                    sites[site.Subject] = site;
                }
            }

            table.Sites = sites;
            foreach (var change in batch.Changes)
            {
                if (change.Schedule is not null)
                {
                    table.Claims.Remove(change.Subject);
                }

                table.Feed.Tell(change.Subject);
            }
        }

        return Task.CompletedTask;
    }

    public IAsyncEnumerable<Site> FindAsync(SiteQuery query, CancellationToken cancellationToken)
    {
        var sites = Snapshot();
        var found = fault switch
        {
            FindsSubjectAmongAltnames => (query with { Subject = null, Names = [query.Subject] }).ApplyTo(sites),
            FindExpandsWildcards => sites
                .Where(site => site.Altnames.Any(name => query.Names.Any(asked => asked.Covers(name))))
                .OrderBy(site => site.Subject.Value, StringComparer.Ordinal),
            EmptyTenantMeansAll when query.Tenant is "" => (query with { Tenant = null }).ApplyTo(sites),
            DueIsExclusive => (query with { DueBy = query.DueBy?.AddTicks(-1) }).ApplyTo(sites),
            UnscheduledIsNotDue => query.ApplyTo(sites.Where(site => site.Schedule is not null)),
            DueAfterDropsTheOffset => (query with { DueAfter = new(query.DueAfter.Value.DateTime, default) }).ApplyTo(
                sites
            ),
            DueByOverflows => (query with { DueBy = InSecondsOf32Bits(query.DueBy.Value) }).ApplyTo(sites),
            TextIsALikePattern => query
                .ApplyTo(sites)
                .Union((query with { Text = query.Text.Replace('_', '-') }).ApplyTo(sites)),
            LimitsBeforeOrdering => query.ApplyTo(sites.Where(query.Matches).Take(query.Limit.Value)),
            OrdersWithoutPunctuation => query
                .ApplyTo(sites)
                .OrderBy(site => string.Concat(site.Subject.Value.Where(char.IsLetterOrDigit)), StringComparer.Ordinal),
            IgnoresExpiresBy => (query with { ExpiresBy = null }).ApplyTo(sites),
            IgnoresDueBeforeRenewal => (query with { DueBeforeRenewal = false }).ApplyTo(sites),
            StreamsTheLiveCollection => table.Sites.Values.Where(query.Matches),
            _ => query.ApplyTo(sites),
        };
        return found.Select(site => site.Copy()).ToAsyncEnumerable();
    }

    public Task<Site?> RemoveAsync(SiteRemoval removal, CancellationToken cancellationToken)
    {
        lock (table)
        {
            var subject = (
                fault == RemovesByAltname ? new SiteLookup(removal.Subject).PickFrom(table.Sites.Values)?.Subject : null
            ) ?? removal.Subject;
            table.Sites.Remove(subject, out var site);
            if (fault != FeedMissesRemovals)
            {
                table.Feed.Tell(subject);
            }

            return Task.FromResult(fault == RemoveGivesNothing ? null : site);
        }
    }

    public Task<IReadOnlyList<Site>> ClaimAsync(SiteClaim claim, CancellationToken cancellationToken)
    {
        lock (table)
        {
            var now = DateTimeOffset.UtcNow;
            var free = table.Sites.Values.Where(site =>
                fault == ClaimsAreNotMarked || table.Claims.GetValueOrDefault(site.Subject) <= now
            );
            var sites = new SiteQuery { DueBy = claim.DueBy, Limit = claim.Limit }
                .ApplyTo(free)
                .Select(site => site.Copy())
                .ToList();
            sites.ForEach(site =>
                table.Claims[site.Subject] = fault == ClaimsNeverEnd ? DateTimeOffset.MaxValue : now + claim.Duration
            );
            return Task.FromResult<IReadOnlyList<Site>>(sites);
        }
    }

    public async Task<IReadOnlyList<SiteCount>> CountAsync(CountQuery query, CancellationToken cancellationToken) =>
        await FindAsync(new() { Tenant = fault == CountsEveryTenant ? null : query.Tenant }, cancellationToken)
            .Select(site => SiteCount.Of(site.Schedule, query.Now))
            .ToListAsync(cancellationToken);

    public Task<string?> GetCheckpointAsync(CheckpointQuery query, CancellationToken cancellationToken)
    {
        lock (table)
        {
            return Task.FromResult(table.Checkpoints.GetValueOrDefault(query.Name));
        }
    }

    public async Task<bool> ReplaceCheckpointAsync(CheckpointChange change, CancellationToken cancellationToken)
    {
        var seen = await GetCheckpointAsync(new(change.Name), cancellationToken);
        var isRacing = fault == ComparesCheckpointsOutsideTheLock && change.Expected == "start";
        await (isRacing ? table.Race.MeetAsync(cancellationToken) : Task.CompletedTask);
        lock (table)
        {
            var stored = isRacing ? seen : table.Checkpoints.GetValueOrDefault(change.Name);
            var replaces = stored == change.Expected || fault == ReplacesAnyCheckpoint;
            table.Checkpoints[change.Name] = replaces ? change.Value : stored;
            return replaces;
        }
    }

    public Task<JsonObject> GetDefaultsAsync(DefaultsQuery query, CancellationToken cancellationToken) =>
        Task.FromResult(fault == GivesItsOwnDefaults ? table.Defaults : table.Defaults.DeepClone().AsObject());

    public Task SetDefaultsAsync(DefaultsChange change, CancellationToken cancellationToken)
    {
        lock (table)
        {
            table.Defaults = change.ApplyTo(fault == DefaultsReplace ? null : table.Defaults);
            table.Feed.Tell(null);
        }

        return Task.CompletedTask;
    }

    public IAsyncEnumerable<ChangeNotice> WatchAsync(ChangeQuery query, CancellationToken cancellationToken) =>
        table.Feed.Watch(greet: fault != FeedHasNoFirstNotice, cancellationToken);

    public Task<IReadOnlyList<ConfigProblem>> GetProblemsAsync(
        ProblemQuery query,
        CancellationToken cancellationToken
    ) => Task.FromResult<IReadOnlyList<ConfigProblem>>([]);

    private static DateTimeOffset InSecondsOf32Bits(DateTimeOffset time) =>
        DateTimeOffset.FromUnixTimeSeconds(unchecked((int)time.ToUnixTimeSeconds()));

    private List<Site> Snapshot()
    {
        lock (table)
        {
            return [.. table.Sites.Values];
        }
    }

    private Site? Merge(SiteChange change, Dictionary<DomainName, Site> sites)
    {
        change = fault switch
        {
            UpdateCreates or AddTakesOver => change with { Mode = SiteChangeMode.Merge },
            SortsAltnames => change with
            {
                Altnames = [.. change.Altnames.OrderBy(name => name.Value, StringComparer.Ordinal)],
            },
            DropsUnknownSettings => change with
            {
                Settings = new JsonObject { ["renewOffset"] = change.Settings["renewOffset"]?.DeepClone() },
            },
            RoundsScheduleToSeconds when change.Schedule is { } plan => change with
            {
                Schedule = plan with { DueAt = DateTimeOffset.FromUnixTimeSeconds(plan.DueAt.ToUnixTimeSeconds()) },
            },
            _ => change,
        };
        var site = change.ApplyTo(fault == SetReplaces ? null : sites.GetValueOrDefault(change.Subject));
        if (site is null || fault == LetsTenantsShareNames)
        {
            return site;
        }

        var tenants = fault == TenantsIgnoreCase ? StringComparer.OrdinalIgnoreCase : StringComparer.Ordinal;
        var rivals = sites.Values.Where(other =>
            other.Subject != site.Subject && !tenants.Equals(other.Tenant, site.Tenant)
        );
        return rivals.SelectMany(other => other.Altnames).FirstOrDefault(site.Altnames.Contains) is { } taken
            ? throw new NameTakenException(taken)
            : site;
    }
}
