using System.Text.Json.Nodes;

namespace Certwright.TestKit.Tests;

public sealed class ManagerKitTests
{
    private readonly SiteTable _table = new();

    public static TheoryData<ManagerFault> Broken => Faults.All<ManagerFault>();

    [Theory]
    [MemberData(nameof(Broken))]
    public async Task The_right_check_catches_a_broken_manager(ManagerFault fault) =>
        Faults.AssertCaught(
            await ManagerKit.RunAsync(() => new FakeManager(_table, fault), new ManagerKitOptions().Aimed(fault))
        );

    [Fact]
    public async Task A_full_manager_passes_every_check_and_is_left_as_it_was()
    {
        var live = new Site("live.example.com") { Schedule = new() { DueAt = DateTimeOffset.UtcNow } };
        (_table.Sites[live.Subject], _table.Defaults) = (
            live,
            new JsonObject { ["subscriberEmail"] = "ops@example.com" }
        );

        var report = await ManagerKit.RunAsync(() => new FakeManager(_table), new() { KnownName = "live.example.com" });

        report.ThrowIfFailed();
        Assert.Equal(ManagerKit.Checks, report.Named(CheckOutcome.Passed));
        Assert.All(report.Features.Values, Assert.True);
        Assert.Same(live, Assert.Single(_table.Sites.Values));
        Assert.DoesNotContain(live.Subject, _table.Claims.Keys);
        Assert.Equal("""{"subscriberEmail":"ops@example.com"}""", _table.Defaults.ToJsonString());
    }

    [Fact]
    public async Task Nothing_is_claimed_while_a_live_site_waits_for_its_first_certificate()
    {
        var live = new Site("live.example.com");
        _table.Sites[live.Subject] = live;

        var report = await ManagerKit.RunAsync(() => new FakeManager(_table));

        report.ThrowIfFailed();
        Assert.Contains("claim-gives-due-sites", report.Named(CheckOutcome.Skipped));
        Assert.Empty(_table.Claims);
    }

    [Fact]
    public async Task A_manager_with_only_get_and_set_and_no_schedules_passes()
    {
        var report = await ManagerKit.RunAsync(() => new Minimal(new FakeManager(_table)));

        report.ThrowIfFailed();
        Assert.Equal(["write"], report.Features.Where(feature => feature.Value).Select(feature => feature.Key));
        Assert.Contains("set-merges", report.Named(CheckOutcome.Passed));
        Assert.Contains("cannot remove", Assert.Single(report.Notes), StringComparison.Ordinal);
    }

    [Fact]
    public async Task A_manager_that_predates_DueAfter_and_the_clock_passes_with_a_note()
    {
        var report = await ManagerKit.RunAsync(() => new FirstRelease(new FakeManager(_table)));

        report.ThrowIfFailed();
        Assert.Contains("find-due-after", report.Named(CheckOutcome.Passed));
        Assert.Contains(report.Notes, note => note.Contains("does not apply DueAfter", StringComparison.Ordinal));
    }

    [Fact]
    public async Task A_manager_in_memory_passes_only_when_it_says_so()
    {
        Assert.False(
            (await ManagerKit.RunAsync(() => new FakeManager(new()), new() { Only = ["persistence"] })).Passed
        );
        (await ManagerKit.RunAsync(() => new FakeManager(new()), new() { Persistent = false })).ThrowIfFailed();
    }

    [Fact]
    public async Task A_read_only_manager_is_checked_through_its_seed()
    {
        var options = new ManagerKitOptions
        {
            ReadOnly = true,
            Seed = (site, token) => new FakeManager(_table).SetAsync(SiteChange.From(site), token),
        };

        (
            await ManagerKit.RunAsync(() => new Minimal(new FakeManager(_table), readOnly: true), options)
        ).ThrowIfFailed();
        var broken = await ManagerKit.RunAsync(
            () => new Minimal(new FakeManager(_table, ManagerFault.PrefersTheWildcard), readOnly: true),
            options
        );

        Assert.Equal(["exact-beats-wildcard"], broken.Named(CheckOutcome.Failed));
    }

    [Theory]
    [InlineData("known.example.com", true)]
    [InlineData("other.example.com", false)]
    public async Task A_read_only_manager_is_checked_through_a_known_name(string name, bool passes)
    {
        var known = new Site("known.example.com");
        _table.Sites[known.Subject] = known;

        var report = await ManagerKit.RunAsync(
            () => new FakeManager(_table),
            new() { ReadOnly = true, KnownName = name }
        );

        Assert.Equal(passes ? [] : ["get-known-name"], report.Named(CheckOutcome.Failed));
    }

    [Fact]
    public Task A_read_only_manager_with_nothing_to_look_for_is_refused() =>
        Assert.ThrowsAsync<ArgumentException>(() =>
            ManagerKit.RunAsync(() => new FakeManager(_table), new() { ReadOnly = true })
        );

    private sealed class FirstRelease(FakeManager inner) : IManager, ISiteFinder
    {
        public Task<Site?> GetAsync(SiteLookup lookup, CancellationToken cancellationToken) =>
            inner.GetAsync(lookup, cancellationToken);

        public Task SetAsync(SiteChange change, CancellationToken cancellationToken) =>
            inner.SetAsync(change, cancellationToken);

        public IAsyncEnumerable<Site> FindAsync(SiteQuery query, CancellationToken cancellationToken) =>
            inner.FindAsync(query with { DueAfter = null }, cancellationToken);
    }

    private sealed class Minimal(IManager inner, bool readOnly = false) : IManager
    {
        public Task<Site?> GetAsync(SiteLookup lookup, CancellationToken cancellationToken) =>
            inner.GetAsync(lookup, cancellationToken);

        public Task SetAsync(SiteChange change, CancellationToken cancellationToken) =>
            readOnly
                ? throw new NotSupportedException()
                : inner.SetAsync(change with { Schedule = null }, cancellationToken);
    }
}
