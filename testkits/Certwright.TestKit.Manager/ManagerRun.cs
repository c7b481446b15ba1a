using System.Collections.Concurrent;
using System.Text.Json.Nodes;

namespace Certwright.TestKit;

/// <summary>Calls a manager on sites of this run's own.</summary>
internal sealed class ManagerRun(Func<IManager> create, ManagerKitOptions options) : CheckRun<IManager>(create, options)
{
    /// <summary>Long before any real site is due.</summary>
    public static readonly DateTimeOffset Past = new(2001, 2, 3, 4, 5, 6, 789, TimeSpan.Zero);

    public static readonly SiteSchedule Never = new() { DueAt = Past.AddYears(200) };

    private readonly ConcurrentDictionary<DomainName, bool> _written = new();

    public ManagerKitOptions Options => options;

    public string Tenant => $"{Id}-tenant";

    public override IEnumerable<(string Name, bool Supported)> Features() =>
        [
            ("write", !options.ReadOnly),
            ("find", Plugin is ISiteFinder),
            ("set many", Plugin is ISiteBatchWriter),
            ("remove", Plugin is ISiteRemover),
            ("claim", Plugin is ISiteClaimer),
            ("defaults", Plugin is IDefaultsKeeper),
            ("change feed", Plugin is IChangeFeed),
            ("problems", Plugin is IProblemReporter),
            ("count", Plugin is ISiteCounter),
            ("checkpoints", Plugin is ICheckpointKeeper),
        ];

    public DomainName Name(string labels) => DomainName.Parse($"{labels}.{Id}.{KitDomain}");

    public bool Owns(Site site) => _written.ContainsKey(site.Subject);

    public Site Site(string subject, params string[] altnames) =>
        new(Name(subject)) { Altnames = [.. altnames.Select(Name)] };

    /// <summary>A site with every field in use, but no schedule.</summary>
    public Site FullSite(string subject = "shop") =>
        Site(subject, $"z.{subject}", $"a.{subject}") with
        {
            Tenant = Tenant,
            Settings = new JsonObject
            {
                ["renewOffset"] = "-20d",
                ["kitNested"] = new JsonObject { ["a"] = 1, ["b"] = 2 },
            },
        };

    public void RequireWrites() => Expect.SkipIf(options.ReadOnly, "the manager is read-only");

    /// <summary>Makes the sites exist, through the manager or behind its back.</summary>
    public async Task GivenAsync(params IEnumerable<Site> sites)
    {
        foreach (var site in sites)
        {
            if (options.ReadOnly)
            {
                Expect.SkipIf(options.Seed is null, "the manager is read-only, and the options give no Seed");
                _written[site.Subject] = true;
                await CallAsync($"seed {site.Subject}", token => options.Seed(site.Copy(), token))
                    .ConfigureAwait(false);
            }
            else
            {
                await SetAsync(SiteChange.From(site.Copy())).ConfigureAwait(false);
            }
        }
    }

    public Task SetAsync(SiteChange change, IManager? through = null)
    {
        Track(change.Subject);
        return CallAsync($"set {Describe(change)}", token => (through ?? Plugin).SetAsync(change, token));
    }

    public Task SetManyAsync(params SiteChange[] changes)
    {
        var writer = Require<ISiteBatchWriter>();
        Array.ForEach(changes, change => Track(change.Subject));
        return CallAsync($"set many: {string.Join("; ", changes.Select(Describe))}", token =>
            writer.SetManyAsync(new SiteBatch(changes), token)
        );
    }

    public Task<Site?> GetAsync(DomainName name, IManager? through = null) =>
        CallAsync($"get {name}", token => (through ?? Plugin).GetAsync(new SiteLookup(name), token));

    public Task<Site?> RemoveAsync(DomainName subject) =>
        CallAsync($"remove {subject}", token => Require<ISiteRemover>().RemoveAsync(new SiteRemoval(subject), token));

    public Task<List<Site>> FindAsync(SiteQuery query) =>
        CallAsync($"find {Describe(query)}", token =>
            Require<ISiteFinder>().FindAsync(query, token).ToListAsync(token).AsTask()
        );

    public async Task ExpectHolderAsync(DomainName name, Site? expected) =>
        Expect.Equal($"the site for {name}", expected?.Subject, (await GetAsync(name).ConfigureAwait(false))?.Subject);

    public async Task ExpectStoredAsync(Site expected, IManager? through = null) =>
        ExpectSame(expected, await GetAsync(expected.Subject, through).ConfigureAwait(false));

    public void ExpectSame(Site expected, Site? actual)
    {
        Expect.Equal("the site", expected.Subject, actual?.Subject);
        Expect.Sequence("its altnames", expected.Altnames, actual!.Altnames);
        Expect.Equal("its tenant", expected.Tenant, actual.Tenant);
        Expect.That(
            JsonNode.DeepEquals(expected.Settings, actual.Settings),
            $"its settings: {expected.Settings.ToJsonString()}",
            Expect.Show(actual.Settings?.ToJsonString())
        );
        if (Plugin is ISiteFinder && !options.ReadOnly)
        {
            Expect.Equal("its schedule", Describe(expected.Schedule), Describe(actual.Schedule));
            Expect.Equal("its schedule's notes", expected.Schedule?.Notes, actual.Schedule?.Notes);
        }
    }

    private static string? Describe(SiteSchedule? schedule) =>
        schedule is null
            ? null
            : $"due {schedule.DueAt.UtcDateTime:O}, renew {schedule.RenewAt?.UtcDateTime:O}, "
                + $"expires {schedule.ExpiresAt?.UtcDateTime:O}, failing {schedule.Failing}";

    private static string Describe(SiteChange change) =>
        $"{change.Subject} ({change.Mode}) "
        + Fields(
            ("altnames", change.Altnames is null ? null : Expect.List(change.Altnames)),
            ("tenant", change.Tenant),
            ("settings", change.Settings?.ToJsonString()),
            ("due", change.Schedule?.DueAt.ToString("O"))
        );

    private static string Describe(SiteQuery query) =>
        Fields(
            ("subject", query.Subject),
            ("names", query.Names is null ? null : Expect.List(query.Names)),
            ("tenant", query.Tenant),
            ("due by", query.DueBy?.ToString("O")),
            ("due after", query.DueAfter?.ToString("O")),
            ("failing", query.Failing),
            ("text", query.Text),
            ("after", query.After),
            ("limit", query.Limit)
        );

    private static string Fields(params (string Name, object? Value)[] fields)
    {
        var given = fields.Where(field => field.Value is not null);
        var shown = given.Select(field => $"{field.Name}: {(field.Value is "" ? "\"\"" : field.Value)}");
        return $"{{{string.Join(", ", shown)}}}";
    }

    private void Track(DomainName subject)
    {
        RequireWrites();
        if (!_written.TryAdd(subject, true))
        {
            return;
        }

        if (Plugin is ISiteRemover)
        {
            Defer($"The site {subject}", token => ((ISiteRemover)Plugin).RemoveAsync(new SiteRemoval(subject), token));
            return;
        }

        Notes.Enqueue(
            $"The manager cannot remove sites, so the kit's stay. They are under {KitDomain} and in 2001:db8::/32."
        );
        if (Plugin is ISiteFinder)
        {
            // What cannot be removed must at least never come due.
            Defer($"The due site {subject}", token =>
                Plugin.SetAsync(new SiteChange(subject) { Schedule = Never, Mode = SiteChangeMode.Update }, token)
            );
        }
    }
}
