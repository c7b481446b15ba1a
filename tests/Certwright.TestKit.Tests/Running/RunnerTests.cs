using Microsoft.Extensions.Time.Testing;

namespace Certwright.TestKit.Tests;

public sealed class RunnerTests
{
    private static readonly Http01KitOptions OneCheck = new() { Only = ["set-get-remove"] };

    [Fact]
    public async Task A_failure_says_what_was_done_expected_and_got_and_how_to_fix_it()
    {
        var report = await Dns01Kit.RunAsync(
            () => new FakeDns(new(), DnsFault.GivesQuotes),
            new Dns01KitOptions { Zone = TxtTable.Zone }.Aimed(DnsFault.GivesQuotes)
        );

        var error = Assert.Throws<KitFailedException>(report.ThrowIfFailed);
        Assert.Matches(
            """(?s)0 passed, 1 failed.*FAIL  set-get-remove.*did: .*set (\S+) at _acme-challenge.*expected: GetAsync to give \1 .*got: +\["\1"\].*fix: .*without quotes""",
            error.Message
        );
        Assert.Contains("feature zones: supported", report.ToString(), StringComparison.Ordinal);
    }

    [Fact]
    public async Task A_plugin_that_blocks_its_thread_fails_and_the_kit_gives_up_after_three_hangs()
    {
        var time = new FakeTimeProvider();
        var release = new TaskCompletionSource();
        var options = new Http01KitOptions { TimeProvider = time };

        var report = await Http01Kit.RunAsync(
            () =>
            {
                time.Advance(options.CheckTimeout);
                release.Task.Wait();
                return new Scripted();
            },
            options
        );
        release.SetResult();

        Assert.Equal(Http01Kit.Checks.Take(3), report.Named(CheckOutcome.Failed));
        Assert.Equal(Http01Kit.Checks.Skip(3), report.Named(CheckOutcome.Skipped));
        Assert.StartsWith("an answer within", report.Results[0].Expected, StringComparison.Ordinal);
    }

    [Fact]
    public async Task A_plugin_that_cannot_be_created_fails_every_check()
    {
        var report = await StoreKit.RunAsync(() =>
            throw new CertwrightException("No database.") { Remedy = "Start it." }
        );

        Assert.Equal(StoreKit.Checks, report.Named(CheckOutcome.Failed));
        Assert.All(report.Results, result =>
            Assert.Equal("CertwrightException: No database. Start it.", result.Actual)
        );
    }

    [Fact]
    public async Task A_refused_first_call_points_at_the_options_and_skips_the_other_checks()
    {
        var report = await Http01Kit.RunAsync(() => new Scripted { OnSet = Refuse, OnRemove = Refuse }, new());

        Assert.False(report.Passed);
        Assert.Equal(Http01Kit.Checks.Skip(1), report.Named(CheckOutcome.Skipped));
        Assert.Contains("check the plugin's options", report.Results[0].Remedy, StringComparison.Ordinal);
        Assert.Single(report.Notes);
    }

    [Fact]
    public async Task A_refusal_after_a_call_has_worked_fails_only_its_own_check()
    {
        var report = await Http01Kit.RunAsync(
            () => new Scripted { OnRemove = Refuse },
            new() { Only = ["get-missing", "remove-missing", "set-twice"], SettleTimeout = TimeSpan.Zero }
        );

        Assert.Equal(["remove-missing", "set-twice"], report.Named(CheckOutcome.Failed));
        Assert.StartsWith("Treat \"not found\" as success", report.Results[1].Remedy, StringComparison.Ordinal);
    }

    [Fact]
    public async Task Every_instance_is_disposed_once()
    {
        var plugins = new List<Scripted>();

        await Http01Kit.RunAsync(
            () =>
            {
                plugins.Add(new Scripted());
                return plugins[^1];
            },
            new() { SettleTimeout = TimeSpan.Zero }
        );

        Assert.True(plugins.Count > Http01Kit.Checks.Count);
        Assert.All(plugins, plugin => Assert.Equal(1, plugin.Disposals));
    }

    [Fact]
    public async Task A_dispose_that_throws_fails_the_check() =>
        Assert.False(
            (
                await Http01Kit.RunAsync(
                    () => new Scripted { OnDispose = () => throw new IOException() },
                    new() { Only = ["get-missing"] }
                )
            ).Passed
        );

    [Fact]
    public async Task A_cancelled_kit_still_cleans_up()
    {
        using var stop = new CancellationTokenSource();
        var removed = false;
        var plugin = new Scripted { OnSet = stop.Cancel, OnRemove = () => removed = true };

        await Assert.ThrowsAnyAsync<OperationCanceledException>(() =>
            Http01Kit.RunAsync(() => plugin, OneCheck, stop.Token)
        );

        Assert.True(removed);
        Assert.Equal(1, plugin.Disposals);
    }

    [Fact]
    public async Task What_could_not_be_cleaned_up_is_named()
    {
        var report = await Http01Kit.RunAsync(
            () => new Scripted { OnRemove = () => throw new IOException("Denied.") },
            OneCheck with
            {
                SettleTimeout = TimeSpan.Zero,
            }
        );

        Assert.Matches(
            @"^token \S+ of www\..* may be left behind \(IOException: Denied\.\)$",
            Assert.Single(report.Notes)
        );
    }

    [Fact]
    public Task A_misspelt_check_is_refused_rather_than_passed() =>
        Assert.ThrowsAsync<ArgumentException>(() =>
            Http01Kit.RunAsync(() => new Scripted(), new() { Only = ["set-get"] })
        );

    private static void Refuse() => throw new CertwrightException("The token was refused.");

    private sealed class Scripted : IChallengeHandler, IDisposable
    {
        public Action? OnSet { get; init; }

        public Action? OnRemove { get; init; }

        public Action? OnDispose { get; init; }

        public int Disposals { get; private set; }

        public Task SetAsync(Challenge challenge, CancellationToken cancellationToken) => Run(OnSet);

        public Task<IReadOnlyList<string>> GetAsync(Challenge challenge, CancellationToken cancellationToken) =>
            Task.FromResult<IReadOnlyList<string>>([]);

        public Task RemoveAsync(Challenge challenge, CancellationToken cancellationToken) => Run(OnRemove);

        public void Dispose()
        {
            Disposals++;
            OnDispose?.Invoke();
        }

        private static Task Run(Action? action)
        {
            action?.Invoke();
            return Task.CompletedTask;
        }
    }
}
