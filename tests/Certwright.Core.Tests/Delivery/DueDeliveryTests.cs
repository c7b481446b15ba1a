using System.Collections.Concurrent;
using System.Net;

namespace Certwright.Core.Tests.Delivery;

/// <summary>A run for the due sites must not leave a target or a hook behind until its site is next due.</summary>
public sealed class DueDeliveryTests
{
    private const string Name = "s0.example.com";

    [Fact]
    public async Task A_failing_target_is_retried_and_reported_and_no_other_site_is_looked_at()
    {
        await using var rig = new DeliveryRig(DeliveryRig.Names(4)).Targets("local");
        rig.Local.BeforeDeliver = site => site.Subject.Value == Name ? TestTarget.Refuse() : Task.CompletedTask;
        await rig.RenewAsync();
        rig.Local.Held.Clear();

        var failed = Assert.Single(await rig.RenewDueAsync());
        rig.Local.BeforeDeliver = _ => Task.CompletedTask;
        var cured = Assert.Single(await rig.RenewDueAsync());

        Assert.Equal((Name, RenewalOutcome.Unchanged), (failed.Subject.Value, failed.Outcome));
        Assert.Equal(DeliveryState.Failing, Assert.Single(failed.Deliveries).State);
        Assert.Equal(DeliveryState.Delivered, Assert.Single(cured.Deliveries).State);
        Assert.Equal([Name], rig.Local.Served.Keys);
        Assert.Empty(await rig.RenewDueAsync());
        Assert.Empty(await rig.Test.Store.RecordsAsync("deliveries-owed"));
    }

    [Fact]
    public async Task A_run_for_one_tenant_retries_only_its_own()
    {
        await using var rig = new DeliveryRig(Name).Targets("remote");
        rig.Test.Site("t.example.com", new { tenant = "t1" });
        rig.Remote.BeforeCommit = TestTarget.Refuse;
        await rig.RenewAsync();

        var results = await rig.Test.Engine.RenewAsync(
            new()
            {
                Query = new() { Tenant = "t1", DueBy = rig.Test.Clock.GetUtcNow() },
            }
        );

        Assert.Equal("t.example.com", Assert.Single(results).Subject.Value);
    }

    [Fact]
    public async Task A_delivery_that_was_cut_off_after_the_order_is_made_up_for()
    {
        await using var rig = new DeliveryRig(Name).Targets("remote");
        using var stop = new CancellationTokenSource();
        rig.Remote.BeforeDeliver = _ => Task.WhenAll(stop.CancelAsync(), Task.Delay(Timeout.Infinite));
        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => rig.Test.Engine.RenewAsync(null, stop.Token));
        await rig.Test.RestartAsync();
        rig.Remote.BeforeDeliver = _ => Task.CompletedTask;

        Assert.Equal(RenewalOutcome.Unchanged, Assert.Single(await rig.RenewDueAsync()).Outcome);

        Assert.Equal((await rig.Test.StatusAsync()).Serial, rig.Remote.Served[Name]);
    }

    [Fact]
    public async Task A_node_delivers_to_its_own_target_what_another_node_has_renewed()
    {
        await using var rig = new DeliveryRig(Name).Targets("local");
        await rig.RenewAsync();
        var other = rig.StartOtherNode();
        await other.RenewAsync();
        await rig.RenewAsync(force: true);
        rig.Local.Commits.Clear();

        Assert.True(Assert.Single(Assert.Single(await rig.RenewDueAsync(other)).Deliveries).Changed);

        Assert.Single(rig.Local.Commits);
        Assert.Empty(await rig.Test.Store.RecordsAsync("deliveries-owed"));
    }

    [Fact]
    public async Task What_a_node_that_has_gone_owes_is_swept()
    {
        await using var rig = new DeliveryRig(Name).Targets("local");
        await rig.StartOtherNode().DeliverAsync();
        await rig.RenewAsync();
        Assert.Single(await rig.Test.Store.RecordsAsync("deliveries-owed"));
        rig.Test.Clock.Advance(TimeSpan.FromDays(36));

        await rig.RenewAsync();

        Assert.Empty(await rig.Test.Store.RecordsAsync("deliveries-owed"));
        Assert.Single(await rig.Test.Store.RecordsAsync("delivery-nodes"));
    }

    [Fact]
    public async Task A_node_whose_clock_is_off_sweeps_neither_other_nodes_nor_what_they_owe()
    {
        await using var rig = new DeliveryRig(Name).Targets("local");
        await rig.StartOtherNode().DeliverAsync();
        await rig.RenewAsync();
        var trueTime = rig.Test.Clock.Now;
        rig.Test.Clock.Error = TimeSpan.FromDays(400);
        rig.Test.Part<Certwright.Events.ClockWatch>().Note("the database", trueTime);

        await rig.Test.Engine.DeliverAsync();

        Assert.Single(await rig.Test.Store.RecordsAsync("deliveries-owed"));
        Assert.Equal(2, (await rig.Test.Store.RecordsAsync("delivery-nodes")).Count);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_node_that_was_dropped_catches_up_once(bool isTargetOfSite)
    {
        await using var rig = new DeliveryRig(Name);
        var settings = new { targets = new[] { new { module = "local" } } };
        _ = isTargetOfSite ? rig.Test.Site(Name, settings) : rig.Test.Defaults(settings);
        await rig.RenewAsync();
        await rig.StartOtherNode().DeliverAsync();
        rig.Test.Clock.Advance(TimeSpan.FromDays(36));
        await rig.RenewAsync();
        await rig.RenewAsync(force: true);
        Assert.Single(await rig.Test.Store.RecordsAsync("delivery-nodes"));

        var caughtUp = await rig.RenewDueAsync(rig.StartOtherNode());

        Assert.True(Assert.Single(Assert.Single(caughtUp).Deliveries).Changed);
        Assert.Equal(2, (await rig.Test.Store.RecordsAsync("delivery-nodes")).Count);
        rig.Local.Held.Clear();
        Assert.Empty(await rig.RenewDueAsync(rig.StartOtherNode()));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_node_delivers_what_another_node_has_imported_or_was_uploaded(bool isUpload)
    {
        await using var rig = new DeliveryRig(Name).Targets("local");
        await rig.RenewAsync();
        var other = rig.StartOtherNode();
        var leaf = new TestCertificates(intermediates: 0).Issue([Name], lifetime: TimeSpan.FromDays(365));
        var file = rig.Test.Folder.Write("in/own.pem", $"{leaf.FullChainPem}\n{leaf.KeyPem}");
        var before = rig.Local.Served[Name];
        Task storing = isUpload
            ? other.UploadCertificateAsync(Name, CertificateUpload.FromPem(leaf.FullChainPem, leaf.KeyPem))
            : other.ImportPemAsync(file, new() { Replace = true });
        await storing;

        await rig.RenewDueAsync();

        Assert.NotEqual(before, rig.Local.Served[Name]);
        Assert.Equal((await rig.Test.StatusAsync()).Serial, rig.Local.Served[Name]);
    }

    [Fact]
    public async Task A_failed_event_of_a_sites_own_hook_is_retried()
    {
        await using var rig = new DeliveryRig();
        rig.Test.Site(Name, new { hooks = new[] { DeliveryRig.Hook("a") } });
        rig.Answer = _ => Task.FromResult(rig.Posts.Count == 1 ? HttpStatusCode.BadGateway : HttpStatusCode.OK);
        await rig.RenewAsync();

        await rig.RenewDueAsync();

        Assert.Single(rig.Taken);
    }

    [Fact]
    public async Task Without_targets_and_hooks_it_writes_nothing_and_starts_no_round()
    {
        await using var rig = new DeliveryRig(Name);
        await rig.RenewAsync();
        var written = new ConcurrentBag<object>();
        rig.Test.Store.BeforeWrite = write => Task.Run(() => written.Add(write));

        Assert.Empty(await rig.Test.Engine.RenewAsync(new() { Query = new() { DueBy = rig.Test.Clock.GetUtcNow() } }));

        Assert.DoesNotContain(written, write => $"{write}".Contains("deliver") || $"{write}".Contains("hook"));
        Assert.False(rig.Test.Part<Lazy<Certwright.Delivery.TargetReconciler>>().IsValueCreated);
        Assert.False(rig.Test.Part<Lazy<Certwright.Delivery.HookRecovery>>().IsValueCreated);
    }
}
