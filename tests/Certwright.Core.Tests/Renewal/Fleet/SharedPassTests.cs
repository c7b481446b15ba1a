using Certwright.Events;
using Certwright.Renewal;

namespace Certwright.Core.Tests.Renewal;

public sealed class SharedPassTests
{
    private const int Sites = 150;

    [Fact]
    public async Task Of_three_nodes_one_reads_the_fleet_for_new_defaults_and_none_at_a_later_start()
    {
        await using var fleet = await CountedFleet.OfAsync(Sites);

        Assert.Equal((Sites, 0), await StartNodesAsync());
        Assert.Equal((0, 0), await StartNodesAsync());
        fleet.Test.Defaults(new { renewOffset = "-40d" });

        // That node reads each tenant's site again before it makes it due.
        Assert.Equal((2 * Sites, Sites), await StartNodesAsync());

        async Task<(int Read, int Due)> StartNodesAsync()
        {
            fleet.Calls.Clear();
            await Task.WhenAll(Enumerable.Range(0, 3).Select(_ => ScanAsync(fleet.Test.StartNode())));
            var due = ((ISiteFinder)fleet.Manager).FindAsync(new() { DueBy = fleet.Test.Clock.Now }, default);
            return (fleet[Counter.SitesRead], await due.CountAsync());
        }

        static async Task ScanAsync(CertwrightEngine node)
        {
            while (!await node.Part<Reindexer>().ScanAsync(default))
            {
                await Task.Delay(5);
            }
        }
    }

    [Fact]
    public async Task Every_node_reads_the_sites_that_have_targets_of_their_own()
    {
        await using var fleet = await CountedFleet.OfAsync(20);
        await fleet.Manager.SetAsync(new(CountedFleet.Name(4)) { Settings = Json.Of("""{ "Hooks": [] }""") }, default);
        await fleet.Test.Part<Reindexer>().ScanAsync(default);
        fleet.Calls.Clear();

        Assert.True(await fleet.Test.StartNode().Part<Reindexer>().ScanAsync(default));

        Assert.Equal(1, fleet[Counter.SitesRead]);
    }

    [Fact]
    public async Task More_changes_at_once_than_can_wait_have_every_site_read_once()
    {
        await using var fleet = await CountedFleet.OfAsync(20);
        fleet.Test.Clock.Wait = time => time == TimeSpan.FromSeconds(5) ? Timeout.InfiniteTimeSpan : time;
        var (reindexer, notifier) = (fleet.Test.Part<Reindexer>(), fleet.Test.Part<ChangeNotifier>());
        await reindexer.ScanAsync(default);
        using var stop = new CancellationTokenSource();
        var (stranger, flooded, wakes) = (CountedFleet.Name(99), new TaskCompletionSource(), 0);
        var running = reindexer.RunAsync(FloodAfterFirstChange, stop.Token);

        notifier.SiteChanged(stranger);
        await flooded.Task;

        Assert.Equal((20, 0), (await SitesReadByScanAsync(), await SitesReadByScanAsync()));
        await stop.CancelAsync();
        await running.ConfigureAwait(
            ConfigureAwaitOptions.SuppressThrowing | ConfigureAwaitOptions.ContinueOnCapturedContext
        );

        // The first call is for the start. The second holds up the reader of changes, so that they must wait.
        void FloodAfterFirstChange()
        {
            if (Interlocked.Increment(ref wakes) == 2)
            {
                Enumerable.Repeat(stranger, 2000).ToList().ForEach(notifier.SiteChanged);
                flooded.SetResult();
            }
        }

        async Task<int> SitesReadByScanAsync()
        {
            fleet.Calls.Clear();
            await reindexer.ScanAsync(default);
            return fleet[Counter.SitesRead];
        }
    }

    [Fact]
    public async Task Runs_for_one_subject_go_through_the_fleets_records_once_an_hour()
    {
        await using var fleet = await CountedFleet.OfAsync(2);

        var (first, second) = (await ListingsAsync(), await ListingsAsync());
        fleet.Test.Clock.Advance(TimeSpan.FromHours(1));

        Assert.Equal((first - 2, first), (second, await ListingsAsync()));

        async Task<int> ListingsAsync()
        {
            fleet.Calls.Clear();
            await fleet.Test.ExpectAsync(RenewalOutcome.Unchanged, CountedFleet.Name(0).Value);
            return fleet["ListRecordsAsync"];
        }
    }
}
