using System.Net;
using Certwright.Delivery;

namespace Certwright.Core.Tests.Delivery;

public sealed class HostDeliveryTests
{
    private const string Name = "example.com";

    [Fact]
    public async Task A_thousand_new_sites_cause_a_handful_of_reloads()
    {
        // Each order takes a tenth of a second, however slow the machine.
        var clock = new TestClock(DateTimeOffset.UtcNow);
        await using var rig = new DeliveryRig(clock, DeliveryRig.Names(1000)).Targets("local");
        rig.Ca.Validate = _ =>
        {
            clock.Advance(TimeSpan.FromSeconds(0.1));
            return null;
        };

        await TestHost.StartAsync(rig.Test);

        for (var issued = 100; issued <= 1000; issued += 100)
        {
            await Eventually.TrueAsync(() => rig.Test.Events.OfType<CertIssueEvent>().Count() >= issued);
        }

        await rig.PassTimeUntilAsync(() => rig.Local.Served.Count == 1000);
        Assert.InRange(rig.Local.Commits.Count, 1, 5);
        Assert.Equal(1000, rig.Local.Deliveries.Count);
    }

    [Fact]
    public void A_stream_of_changes_that_lasts_ten_minutes_is_cut_into_a_few_batches()
    {
        var (window, now, batches) = (new BatchWindow(), DateTimeOffset.UnixEpoch, 0);
        for (var change = 0; change < 1000; change++, now += TimeSpan.FromSeconds(0.6))
        {
            window.NoteChange(now);
            if (window.ShouldClose(now, ordersAreRunning: true))
            {
                window.Close(now);
                batches++;
            }
        }

        Assert.Equal(4, batches);
        Assert.True(window.ShouldClose(now.AddSeconds(2), ordersAreRunning: false));
    }

    [Fact]
    public async Task A_host_retries_a_sites_own_target_until_it_works_and_restores_what_is_deleted()
    {
        await using var rig = new DeliveryRig();
        rig.Test.Site(Name, new { targets = new[] { new { module = "local" } } });
        rig.Local.BeforeDeliver = _ => TestTarget.Refuse();
        var host = await rig.StartHostAsync();
        var deliveries = host.Engine.Part<Deliveries>();

        await rig.PassTimeUntilAsync(() => deliveries.Counts.FailingTargets == 1);
        rig.Local.BeforeDeliver = _ => Task.CompletedTask;
        await rig.PassTimeUntilAsync(() => deliveries.Counts.FailingTargets == 0);
        var serial = rig.Local.Served[Name];
        rig.Local.Held.Clear();
        await rig.PassTimeUntilAsync(() => rig.Local.Commits.Count == 2);

        Assert.Equal(serial, rig.Local.Served[Name]);
        Assert.Equal(1, rig.Ca.OrderCount);
    }

    [Fact]
    public async Task A_target_that_hangs_delays_no_local_one_and_an_edit_is_followed()
    {
        await using var rig = new DeliveryRig(Name).Targets("remote");
        var gate = new Gate();
        rig.Remote.BeforeDeliver = _ => gate.PassAsync();
        await rig.StartHostAsync();
        await rig.PassTimeUntilAsync(() => gate.Arrivals == 1);

        rig.Targets("remote", "local");

        await rig.PassTimeUntilAsync(() => rig.Local.Served.Count == 1);
        gate.Open();
        await rig.PassTimeUntilAsync(() => rig.Remote.Served.Count == 1);
    }

    [Fact]
    public async Task A_host_takes_over_a_failed_event_and_retries_it_until_it_works()
    {
        await using var rig = new DeliveryRig(Name).Hooks(DeliveryRig.Hook("a"));
        rig.Answer = _ => Task.FromResult(rig.Posts.Count < 3 ? HttpStatusCode.BadGateway : HttpStatusCode.OK);
        await rig.RenewAsync();

        await rig.StartHostAsync();

        await rig.PassTimeUntilAsync(() => !rig.Taken.IsEmpty);
        Assert.Single(rig.Posts.Select(post => (string)post["id"]).Distinct());
        await Eventually.TrueAsync(async () => (await rig.Test.Store.RecordsAsync("hook-events")).Count == 0);
    }
}
