using System.Collections.Concurrent;
using Certwright.Delivery;

namespace Certwright.Core.Tests.Delivery;

public sealed class TargetTests
{
    private const string Name = "example.com";

    [Fact]
    public async Task A_batch_is_delivered_with_one_commit_and_a_second_run_does_nothing()
    {
        await using var rig = new DeliveryRig(DeliveryRig.Names(5)).Targets("local");

        var results = await rig.RenewAsync();
        await rig.RenewAsync();

        var stored = await rig.Test.Engine.ListAsync().ToListAsync();
        Assert.Equal(
            stored.ToDictionary(status => status.Site.Subject.Value, status => status.Serial),
            rig.Local.Served
        );
        Assert.Equal(5, Assert.Single(rig.Local.Commits).Subjects.Count);
        Assert.Equal(5, rig.Local.Deliveries.Count);
        Assert.All(results, result => Assert.Equal(DeliveryState.Delivered, Assert.Single(result.Deliveries).State));
        Assert.All(stored, status =>
            Assert.Equal(("local", status.Serial), (status.Deliveries[0].Target, status.Deliveries[0].Serial))
        );
    }

    [Fact]
    public async Task Targets_of_single_sites_that_reload_the_same_server_share_one_commit()
    {
        await using var rig = new DeliveryRig().Targets("remote");
        foreach (var subject in DeliveryRig.Names(3))
        {
            rig.Test.Site(subject, new { targets = new[] { new { module = "local", path = subject } } });
        }

        await rig.RenewAsync();

        Assert.Equal(3, Assert.Single(rig.Local.Commits).Subjects.Count);
        Assert.Empty(rig.Remote.Deliveries);
    }

    [Fact]
    public async Task A_target_added_later_is_pending_and_is_delivered_without_an_order()
    {
        await using var rig = new DeliveryRig(Name);
        await rig.RenewAsync();
        rig.Targets("remote");
        Assert.Equal(DeliveryState.Pending, Assert.Single(await rig.DeliveriesAsync()).State);

        await rig.Test.Engine.DeliverAsync();
        await rig.Test.Engine.DeliverAsync(new() { Force = true });

        Assert.Equal((await rig.Test.StatusAsync()).Serial, rig.Remote.Served[Name]);
        Assert.Equal(2, rig.Remote.Commits.Count);
        Assert.Equal(RenewalOutcome.Unchanged, Assert.Single(await rig.RenewAsync()).Outcome);
        Assert.Equal(1, rig.Ca.OrderCount);
    }

    [Fact]
    public async Task One_sites_failure_holds_up_no_other_and_is_reported_once_until_it_is_cured()
    {
        await using var rig = new DeliveryRig("a.example.com", "b.example.com").Targets("local", "remote");
        rig.Remote.BeforeDeliver = site => site.Subject.Value[0] == 'a' ? TestTarget.Refuse() : Task.CompletedTask;

        var results = await rig.RenewAsync();
        await rig.RenewAsync();

        Assert.All(results, result => Assert.Equal(RenewalOutcome.Issued, result.Outcome));
        Assert.Equal((2, 1), (rig.Local.Served.Count, rig.Remote.Served.Count));
        var failing = (await rig.DeliveriesAsync("a.example.com"))[1];
        Assert.Equal((DeliveryState.Failing, "Ask nicely."), (failing.State, failing.Error.Remedy));
        Assert.NotNull(failing.Error.RetryAt);
        Assert.Contains("The target remote", Assert.Single(rig.Test.Events.OfType<ErrorEvent>()).Message);

        rig.Remote.BeforeDeliver = _ => Task.CompletedTask;
        Assert.All(await rig.Test.Engine.DeliverAsync(), each => Assert.Equal(DeliveryState.Delivered, each.State));
        Assert.Equal(2, rig.Remote.Served.Count);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_commit_that_failed_or_was_cut_off_is_made_up_for_even_after_a_restore(bool isCutOff)
    {
        await using var rig = new DeliveryRig(Name).Targets("local");
        await rig.RenewAsync();
        rig.Local.Held[Name] = "changed behind our back";
        using var stop = new CancellationTokenSource();
        rig.Local.BeforeCommit = isCutOff
            ? () => Task.WhenAll(stop.CancelAsync(), Task.Delay(Timeout.Infinite))
            : TestTarget.Refuse;
        await Record.ExceptionAsync(() => rig.Test.Engine.DeliverAsync(null, stop.Token));
        await rig.Test.RestartAsync();
        Assert.NotEqual(DeliveryState.Delivered, Assert.Single(await rig.DeliveriesAsync()).State);
        rig.Local.BeforeCommit = () => Task.CompletedTask;

        await rig.RenewAsync();

        Assert.Equal((2, 2), (rig.Local.Deliveries.Count, rig.Local.Commits.Count));
        Assert.Equal(DeliveryState.Delivered, Assert.Single(await rig.DeliveriesAsync()).State);
    }

    [Fact]
    public async Task Each_node_delivers_to_a_local_target_and_one_to_any_other_unless_the_scope_says_otherwise()
    {
        await using var rig = new DeliveryRig(Name).Targets("local", "remote");
        await rig.RenewAsync();
        var (configure, nodes) = (rig.Test.Configure, 0);
        rig.Test.Configure = options =>
        {
            configure(options);
            var config = rig.Test.Folder.Write($"node{++nodes}/config.json", File.ReadAllText(rig.Test.ConfigFile));
            options.ConfigDirectory = Path.GetDirectoryName(config);
        };

        await rig.Test.StartNode().DeliverAsync();
        Assert.Equal((2, 1), (rig.Local.Commits.Count, rig.Remote.Commits.Count));

        rig.Test.Defaults(
            """{ "targets": [{ "module": "local", "scope": "cluster" }, { "module": "remote", "scope": "node" }] }"""
        );
        await rig.Test.StartNode().DeliverAsync();
        await rig.Test.StartNode().DeliverAsync();
        Assert.Equal((3, 3), (rig.Local.Commits.Count, rig.Remote.Commits.Count));
    }

    [Fact]
    public async Task A_slow_node_cannot_put_an_older_certificate_over_a_newer_one()
    {
        await using var rig = new DeliveryRig(Name);
        await rig.RenewAsync();
        var gate = new Gate();
        rig.Targets("remote").Remote.BeforeDeliver = _ => gate.PassAsync();
        var slow = rig.Test.StartNode().DeliverAsync();
        await gate.ReachedAsync();
        rig.Remote.BeforeDeliver = _ => Task.CompletedTask;

        var renewal = rig.RenewAsync(force: true);
        await Eventually.TrueAsync(() => rig.Test.Events.OfType<CertRenewalEvent>().Any());
        await Task.WhenAny(renewal, Task.Delay(200));
        gate.Open();
        await Task.WhenAll(slow, renewal);

        Assert.Equal((await rig.Test.StatusAsync()).Serial, rig.Remote.Served[Name]);
    }

    [Fact]
    public async Task An_expired_certificate_fills_a_gap_but_replaces_no_other()
    {
        await using var rig = new DeliveryRig(Name).Targets("local", "remote");
        await rig.RenewAsync();
        rig.Test.Clock.Advance(TimeSpan.FromDays(100));
        rig.Local.Held.Clear();
        rig.Remote.Held[Name] = "put there by hand";

        await rig.Test.Engine.DeliverAsync();

        Assert.Equal(
            [(await rig.Test.StatusAsync()).Serial, "put there by hand"],
            [rig.Local.Held[Name], rig.Remote.Held[Name]]
        );
    }

    [Fact]
    public async Task A_second_site_cannot_take_the_place_of_the_first_until_that_is_removed()
    {
        await using var rig = new DeliveryRig("m.example.com").Targets("local");
        rig.Local.Template = "the one file";
        await rig.RenewAsync();
        rig.Test.Site("a.example.com");

        var refused = Assert.Single((await rig.RenewAsync())[0].Deliveries);

        Assert.Contains("m.example.com goes to the one file", refused.Error.Message);
        Assert.Single(rig.Local.Deliveries);
        await rig.Test.Engine.Sites.RemoveAsync("m.example.com");
        Assert.Equal(DeliveryState.Delivered, Assert.Single(await rig.Test.Engine.DeliverAsync()).State);
    }

    [Fact]
    public async Task A_removed_site_is_pruned_only_where_that_was_asked_for_and_its_records_are_swept()
    {
        await using var rig = new DeliveryRig(Name, "kept.example.com");
        rig.Test.Defaults("""{ "targets": [{ "module": "local", "prune": true }, { "module": "remote" }] }""");
        await rig.RenewAsync();
        await rig.Test.Engine.Sites.RemoveAsync(Name);

        await rig.RenewAsync();

        Assert.Equal(["kept.example.com"], rig.Local.Served.Keys);
        Assert.Equal(2, rig.Remote.Served.Count);
        rig.Test.Clock.Advance(TimeSpan.FromDays(130));
        await rig.RenewAsync();
        Assert.DoesNotContain(await rig.Test.Store.RecordsAsync(), record => record.Value.Contains($"\"{Name}\""));
    }

    [Fact]
    public async Task A_site_whose_entry_is_broken_is_not_pruned()
    {
        await using var rig = new DeliveryRig(Name);
        rig.Test.Defaults("""{ "targets": [{ "module": "local", "prune": true }] }""");
        await rig.RenewAsync();
        rig.Test.Root(new { sites = new[] { new { subject = $"{Name}!" } } });

        await rig.Test.Engine.DeliverAsync();

        Assert.Single(rig.Local.Held);
    }

    [Theory]
    [InlineData("""{ "targets": ["eu", "us"] }""")]
    [InlineData("""{ "Targets": { "region": "eu" } }""")]
    [InlineData("""{ "hooks": 7 }""")]
    public async Task A_key_of_the_users_own_is_a_warning_and_the_site_goes_on(string settings)
    {
        await using var rig = new DeliveryRig().Targets("local");
        rig.Test.Site(Name, settings);

        Assert.Empty(await rig.Test.Engine.ValidateAsync());
        Assert.Equal(RenewalOutcome.Issued, Assert.Single(await rig.RenewAsync()).Outcome);

        Assert.Contains("$.sites[0]", rig.Test.Warnings[0]);
        Assert.Single(rig.Local.Served);
    }

    [Theory]
    [InlineData("", "local")]
    [InlineData("café 🔒", "café 🔒")]
    public async Task A_label_may_be_any_line_of_text_and_an_empty_one_is_none(string label, string shown)
    {
        await using var rig = new DeliveryRig(Name);
        rig.Test.Defaults(new { targets = new[] { new { module = "local", label } } });

        Assert.Empty(await rig.Test.Engine.ValidateAsync());
        Assert.Equal(shown, Assert.Single(await rig.DeliveriesAsync()).Target);
    }

    [Fact]
    public async Task A_wrong_target_is_a_problem_and_a_failing_delivery_but_stops_no_order()
    {
        await using var rig = new DeliveryRig(Name);
        rig.Test.Defaults("""{ "targets": [{ "module": "locol" }, { "module": "remote", "scope": "all" }] }""");

        var problems = await rig.Test.Engine.ValidateAsync();
        var result = Assert.Single(await rig.RenewAsync());

        Assert.Equal(
            ["$.defaults.targets[0].module", "$.defaults.targets[1].scope"],
            problems.Select(p => p.Location.Path)
        );
        Assert.Equal(RenewalOutcome.Issued, result.Outcome);
        Assert.Equal([DeliveryState.Failing, DeliveryState.Failing], result.Deliveries.Select(each => each.State));
    }

    [Fact]
    public async Task A_site_with_no_targets_or_hooks_makes_none_of_their_parts_and_writes_none_of_their_records()
    {
        await using var rig = new DeliveryRig(Name);
        var written = new ConcurrentBag<string>();
        rig.Test.Store.BeforeWrite = write => Task.Run(() => written.Add($"{write}"));

        await rig.Test.Engine.RenewAsync();
        Assert.Empty(await rig.DeliveriesAsync());

        Assert.DoesNotContain(written, write => write.Contains("deliver") || write.Contains("hook"));
        Assert.False(rig.Test.Part<Lazy<TargetReconciler>>().IsValueCreated);
        Assert.False(rig.Test.Part<Lazy<DeliveryStatusReader>>().IsValueCreated);
        Assert.False(rig.Test.Part<Lazy<HookRecovery>>().IsValueCreated);
        Assert.False(rig.Test.Part<Lazy<HookQueues>>().IsValueCreated);
    }

    [Fact]
    public async Task A_store_that_cannot_be_written_neither_stops_a_delivery_nor_has_it_repeated()
    {
        await using var rig = new DeliveryRig(Name);
        await rig.RenewAsync();
        rig.Targets("local").Test.Store.FailWrites(_ => true);

        await rig.Test.Engine.DeliverAsync();
        await rig.Test.Engine.DeliverAsync();

        Assert.Single(rig.Local.Commits);
        Assert.Contains("cannot be recorded", Assert.Single(rig.Test.Warnings));
    }

    [Fact]
    public async Task A_target_that_has_gone_silent_is_not_waited_for_once_a_site()
    {
        await using var rig = new DeliveryRig(DeliveryRig.Names(30));
        await rig.RenewAsync();
        var calls = 0;
        rig.Targets("remote").Remote.BeforeDeliver = _ =>
        {
            Interlocked.Increment(ref calls);
            throw new CertwrightException("Come back later.") { RetryAt = rig.Test.Clock.Now.AddMinutes(30) };
        };

        var deliveries = await rig.Test.Engine.DeliverAsync();

        Assert.InRange(calls, 3, 11);
        Assert.Equal(30, deliveries.Count(each => each.Error?.RetryAt > rig.Test.Clock.Now.AddMinutes(20)));
    }

    [Fact]
    public async Task A_dry_run_reports_a_target_and_a_hook_that_would_fail_and_runs_neither()
    {
        await using var rig = new DeliveryRig(Name).Targets("local", "remote");
        rig.Hooks(new { command = "no-such-program" }, DeliveryRig.Hook("sound"));
        rig.Remote.BeforeDeliver = _ => TestTarget.Refuse();

        var findings = await rig
            .Test.Engine.Create<Certwright.Diagnostics.DeliveryCheck>()
            .RunAsync(new(Name), default);

        Assert.Equal(
            [FindingSeverity.Error, FindingSeverity.Ok, FindingSeverity.Ok, FindingSeverity.Error],
            findings.Select(finding => finding.Severity)
        );
        Assert.Contains("not on this process's PATH", findings[0].Message);
        Assert.Empty(rig.Local.Deliveries);
        Assert.Empty(rig.Posts);
    }
}
