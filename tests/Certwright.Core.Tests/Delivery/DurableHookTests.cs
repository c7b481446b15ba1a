using System.Collections.Concurrent;
using System.Net;
using System.Text.Json.Nodes;
using static Certwright.Core.Tests.Delivery.DeliveryRig;

namespace Certwright.Core.Tests.Delivery;

public sealed class DurableHookTests
{
    private const string Name = "example.com";

    private static Task<HttpStatusCode> Never => new TaskCompletionSource<HttpStatusCode>().Task;

    private static Task<HttpStatusCode> Fail(JsonNode post) => Task.FromResult(HttpStatusCode.BadGateway);

    private static Task<HttpStatusCode> Succeed(JsonNode post) => Task.FromResult(HttpStatusCode.OK);

    [Fact]
    public async Task A_hook_that_hangs_once_runs_for_the_other_sites_and_then_for_the_first()
    {
        await using var rig = new DeliveryRig(DeliveryRig.Names(5)).Hooks(Hook("a", new { timeout = "777s" }));
        rig.Test.Clock.Wait = wait =>
            wait == TimeSpan.FromSeconds(777) && rig.Posts.IsEmpty ? TimeSpan.FromSeconds(1) : wait;
        rig.Answer = post => post == rig.Posts.First() ? Never : Succeed(post);

        await rig.RenewAsync();

        Assert.Equal(DeliveryRig.Names(5), rig.Taken.Select(post => (string)post["subject"]).Order());
        Assert.Empty(await rig.Test.Store.RecordsAsync("hook-events"));
    }

    [Fact]
    public async Task A_failed_event_is_listed_and_the_next_run_gives_it_again_with_its_id()
    {
        await using var rig = new DeliveryRig(Name).Hooks(Hook("a"));
        rig.Answer = Fail;
        Assert.Equal(RenewalOutcome.Issued, Assert.Single(await rig.RenewAsync()).Outcome);
        var waiting = Assert.Single(await rig.DeliveriesAsync());
        rig.Answer = Succeed;

        await rig.RenewAsync();

        Assert.Equal(("hooks[0]", "cert_issue", DeliveryState.Failing), (waiting.Target, waiting.Event, waiting.State));
        Assert.Contains("502", waiting.Error.Message);
        Assert.Equal(2, rig.Posts.Count);
        Assert.Equal(rig.Posts.First().ToJsonString(), Assert.Single(rig.Taken).ToJsonString());
        Assert.Empty(await rig.DeliveriesAsync());
    }

    [Fact]
    public async Task Ten_events_that_wait_when_a_host_stops_are_run_in_order_by_the_next_process()
    {
        await using var rig = new DeliveryRig().Hooks(Hook("a", new { events = "warning" }));
        rig.Answer = _ => Never;
        var host = await TestHost.StartAsync(rig.Test);
        var messages = Enumerable.Range(0, 10).Select(number => $"{number}").ToList();
        messages.ForEach(host.Engine.Reporter.Warn);
        await Eventually.TrueAsync(() => !rig.Posts.IsEmpty);
        await host.StopAsync(new CancellationToken(canceled: true));
        rig.Answer = Succeed;

        Assert.Empty(await rig.Test.Engine.DeliverAsync());

        // The first was cut off, and is a retry.
        Assert.Equal(messages[1..], rig.Taken.Select(post => (string)post["message"]).Where(message => message != "0"));
        Assert.Equal(10, rig.Taken.Count);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task An_event_saved_just_before_a_crash_is_run_only_if_its_certificate_was_saved_too(bool wasSaved)
    {
        await using var rig = new DeliveryRig(Name).Hooks(Hook("a"));
        var (store, atCrash) = (rig.Test.Store, new List<StoredRecord>());
        store.BeforeWrite = async write =>
            atCrash = write is CertificateWrite ? await store.RecordsAsync("hook-events") : atCrash;
        await rig.RenewAsync();
        await store.SetRecordAsync(Assert.Single(atCrash), default);
        if (!wasSaved)
        {
            await store.DeleteCertificateAsync(Assert.Single(await store.CertificatesAsync()).Id, default);
        }

        await rig.Test.Engine.DeliverAsync();

        Assert.Equal(wasSaved ? 2 : 1, rig.Taken.Count);
        Assert.Single(rig.Taken.Select(post => (string)post["id"]).Distinct());
        Assert.Empty(await store.RecordsAsync("hook-events"));
    }

    [Fact]
    public async Task The_events_of_a_process_that_lives_are_left_to_it()
    {
        await using var rig = new DeliveryRig(Name).Hooks(Hook("a"));
        rig.Test.Defaults(new { leaseDuration = "1h" });
        var gate = new Gate();
        rig.Answer = async post => await gate.PassAsync().ContinueWith(_ => HttpStatusCode.OK, TaskScheduler.Default);
        await rig.Test.Engine.RenewAsync();
        await gate.ReachedAsync();

        await rig.Test.StartNode().Part<Certwright.Delivery.HookRecovery>().RetryNowAsync(default);
        gate.Open();
        await rig.Test.RestartAsync();

        Assert.Single(rig.Posts);
    }

    [Fact]
    public async Task A_site_runs_the_top_level_hooks_and_its_own_or_else_those_of_the_defaults()
    {
        await using var rig = new DeliveryRig("plain.example.com").Hooks(Hook("top"));
        rig.Test.Defaults(new { hooks = new[] { Hook("defaults") } })
            .Site("own.example.com", new { hooks = new[] { Hook("own") } })
            .Site("none.example.com", """{ "hooks": [] }""");
        rig.Answer = Fail;
        await rig.RenewAsync();
        rig.Answer = Succeed;

        await rig.RenewAsync();

        Assert.Equal(
            ["none top", "own own", "own top", "plain defaults", "plain top"],
            rig.Taken.Select(post => $"{((string)post["subject"]).Split('.')[0]} {post["hook"]}").Order()
        );
    }

    [Fact]
    public async Task A_corrected_hook_gets_the_waiting_events_and_those_of_a_removed_one_are_named()
    {
        await using var rig = new DeliveryRig(Name).Hooks(Hook("wrong"), Hook("removed"), Hook("sound"));
        rig.Answer = post => (string)post["hook"] is "wrong" or "removed" ? Fail(post) : Succeed(post);
        await rig.RenewAsync();

        await rig.Hooks(Hook("corrected"), Hook("sound")).RenewAsync();

        Assert.Equal(["sound", "corrected"], rig.Taken.Select(post => (string)post["hook"]));
        Assert.StartsWith($"hooks[1] was not run for 1 event: cert_issue of {Name}.", rig.Test.Warnings[^1]);
        Assert.Empty(await rig.Test.Store.RecordsAsync("hook-events"));
    }

    [Fact]
    public async Task An_event_is_given_up_by_name_after_a_week_or_at_once_without_retry()
    {
        await using var rig = new DeliveryRig(Name).Hooks(Hook("a"), Hook("b", new { retry = false }));
        rig.Answer = Fail;
        await rig.RenewAsync();
        Assert.Equal("hooks[0]", Assert.Single(await rig.DeliveriesAsync()).Target);
        rig.Test.Clock.Advance(TimeSpan.FromDays(8));

        Assert.Empty(await rig.Test.Engine.DeliverAsync());

        Assert.StartsWith(
            $"hooks[0] was not run for 1 event: cert_issue of {Name}. It kept failing",
            rig.Test.Warnings[^1]
        );
    }

    [Fact]
    public async Task A_hook_that_is_down_is_asked_about_only_a_few_of_its_failed_events_in_each_run()
    {
        await using var rig = new DeliveryRig(DeliveryRig.Names(20)).Hooks(Hook("a"));
        rig.Answer = Fail;
        await rig.RenewAsync();
        rig.Posts.Clear();

        Assert.Equal(20, (await rig.Test.Engine.DeliverAsync()).Count);
        Assert.InRange(rig.Posts.Count, 5, 10);

        rig.Answer = Succeed;
        Assert.Empty(await rig.Test.Engine.DeliverAsync());
    }

    [Fact]
    public async Task A_hook_runs_though_its_event_cannot_be_saved_and_no_record_holds_its_secrets()
    {
        await using var rig = new DeliveryRig(Name).Hooks(Hook("token-in-path"));
        var refused = new ConcurrentBag<StoredRecord>();
        rig.Test.Store.FailWrites(write =>
        {
            var record = write as StoredRecord;
            refused.Add(record);
            return record?.Id.Collection == "hook-events";
        });

        Assert.Equal(RenewalOutcome.Issued, Assert.Single(await rig.RenewAsync()).Outcome);

        Assert.Single(rig.Taken);
        Assert.Contains("cannot be saved", Assert.Single(rig.Test.Warnings));
        Assert.DoesNotContain(refused, record =>
            $"{record?.Value}".Contains("token-in") || $"{record?.Value}".Contains("hook-secret")
        );
    }

    [Theory]
    [InlineData(RenewalOutcome.Issued)]
    [InlineData(RenewalOutcome.Failed)]
    public async Task The_challenges_of_a_batch_come_between_one_before_hook_and_one_after_hook(RenewalOutcome outcome)
    {
        await using var rig = WithChallengeHooks(new(DeliveryRig.Names(6)));
        rig.Test.Defaults(new { concurrency = 2 });
        rig.Ca.Validate = _ => outcome == RenewalOutcome.Failed ? "no" : null;
        var seen = new ConcurrentQueue<string>();
        rig.Answer = async post =>
        {
            await Task.Delay(50);
            seen.Enqueue($"{post["event"]} {rig.Test.Challenges.Sets.Count} {rig.Test.Challenges.Published.Count}");
            return HttpStatusCode.OK;
        };

        await rig.Test.ExpectAllAsync(outcome, 6);
        Assert.Equal(["before-challenges 0 0", "after-challenges 6 0"], seen);

        await rig.RenewAsync();
        Assert.Equal(2, seen.Count);
    }

    [Fact]
    public async Task The_after_hook_is_saved_before_the_before_hook_runs_so_that_it_follows_a_crash()
    {
        await using var rig = WithChallengeHooks(new(Name));
        List<StoredRecord> atCrash = null;
        rig.Answer = async post =>
        {
            atCrash ??= await rig.Test.Store.RecordsAsync("hook-events");
            return (string)post["hook"] == "stop" ? HttpStatusCode.BadGateway : HttpStatusCode.OK;
        };
        Assert.Equal(RenewalOutcome.Issued, Assert.Single(await rig.RenewAsync()).Outcome);
        await rig.Test.Store.SetRecordAsync(Assert.Single(atCrash), default);

        await rig.RenewAsync();

        Assert.Equal(["stop", "start", "start"], rig.Posts.Select(post => (string)post["hook"]));
    }

    [Fact]
    public async Task A_host_runs_the_after_hook_when_its_orders_have_stopped()
    {
        await using var rig = WithChallengeHooks(new(DeliveryRig.Names(3)));

        await TestHost.StartAsync(rig.Test);

        await Eventually.TrueAsync(() => rig.Ca.Certificates.Count == 3 && rig.Taken.Count % 2 == 0);
        Assert.Equal("start", (string)rig.Taken.Last()["hook"]);
    }

    private static DeliveryRig WithChallengeHooks(DeliveryRig rig) =>
        rig.Hooks(Hook("stop", new { when = "before-challenges" }), Hook("start", new { when = "after-challenges" }));
}
