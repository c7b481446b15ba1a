using Certwright.Pacing;

namespace Certwright.Core.Tests.Issuance;

[Collection(CaLab.Name)]
public sealed class WorkQueueTests(CaLab lab)
{
    [Fact]
    public async Task Orders_run_in_parallel_up_to_the_concurrency_and_no_further()
    {
        await using var test = lab.OnPebble(Names.Numbered(8)).Defaults(new { concurrency = 3 });
        var gate = new Gate();
        (test.Clock.Wait, test.Challenges.BeforeSet) = (TestClock.NeverAfterFiveSeconds, _ => gate.PassAsync());

        var renewing = test.ExpectAllAsync(RenewalOutcome.Issued, 8);
        await Eventually.TrueAsync(() => gate.Arrivals == 3 && test.Part<WorkQueue>().Waiting == 5);

        Assert.Equal(3, test.Wire.Count(Step.NewOrder));
        gate.Open();
        await renewing;
    }

    [Fact]
    public async Task A_site_that_waits_on_a_slow_plugin_gives_up_its_worker()
    {
        await using var test = lab.OnPebble("slow.example.com", "quick.example.com").Defaults(new { concurrency = 1 });
        var gate = new Gate();
        test.Clock.Wait = time => time == TimeSpan.FromSeconds(5) ? TimeSpan.FromMilliseconds(50) : time;
        test.Challenges.BeforeSet = challenge =>
            challenge.Name.Value == "slow.example.com" ? gate.PassAsync() : Task.CompletedTask;
        var slow = test.Engine.GetAsync("slow.example.com");
        await gate.ReachedAsync();

        Assert.NotNull(await test.Engine.GetAsync("quick.example.com"));

        Assert.False(slow.IsCompleted);
        gate.Open();
        Assert.NotNull(await slow);
    }

    [Fact]
    public async Task A_small_tenant_does_not_wait_behind_all_of_a_large_ones_sites()
    {
        await using var test = lab.OnPebble("first.example.com").Defaults(new { concurrency = 1 });
        var gate = new Gate();
        (test.Clock.Wait, test.Challenges.BeforeSet) = (TestClock.NeverAfterFiveSeconds, _ => gate.PassAsync());
        Array.ForEach(Names.Numbered(5), name => test.Site(name, new { tenant = "large" }));
        test.Site("zz.example.com", new { tenant = "small" });
        var first = test.Engine.GetAsync("first.example.com");
        await gate.ReachedAsync();
        var large = test.Engine.RenewAsync(new() { Query = new() { Tenant = "large" } });
        await Eventually.TrueAsync(() => test.Part<WorkQueue>().Waiting == 5);
        var small = test.Engine.RenewAsync(new() { Query = new() { Tenant = "small" } });
        await Eventually.TrueAsync(() => test.Part<WorkQueue>().Waiting == 6);

        gate.Open();
        await Task.WhenAll(first, large, small);

        Assert.Equal(
            [null, "large", "small", "large", "large", "large", "large"],
            test.Events.OfType<CertificateOrderEvent>().Select(order => order.Tenant)
        );
    }

    [Fact]
    public async Task The_line_is_bounded_and_visitors_go_first_without_starving_renewals()
    {
        var queue = new WorkQueue(() => 1, TimeProvider.System);
        var worker = await queue.EnterAsync(null, false, default);
        var waiting = Enumerable
            .Range(0, WorkQueue.MaxWaiting)
            .Select(number => queue.EnterAsync(null, isUrgent: number >= 10, default))
            .ToList();
        Assert.Null(await queue.EnterAsync(null, true, default));

        var (ordinary, urgent) = (0, 10);
        for (var turn = 0; turn < 8; turn++)
        {
            worker.Dispose();
            var next = await Task.WhenAny(waiting[ordinary], waiting[urgent]);
            _ = next == waiting[ordinary] ? ordinary++ : urgent++;
            worker = await next;
        }

        Assert.Equal((2, 16), (ordinary, urgent));
    }
}
