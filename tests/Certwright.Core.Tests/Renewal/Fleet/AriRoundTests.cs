using System.Net;
using Certwright.Accounts;
using Certwright.Acme;
using Certwright.Configuration;
using Certwright.Issuance;
using Certwright.Renewal;

namespace Certwright.Core.Tests.Renewal;

public sealed class AriRoundTests : IAsyncLifetime
{
    private const int Sites = 120;

    private static readonly TimeSpan Wait = TimeSpan.FromHours(6);

    private CountedFleet _fleet;
    private DateTimeOffset _window;
    private TimeSpan _retryAfter = Wait;
    private Func<int, DateTimeOffset> _windowOf;
    private int _asked;

    private TestEngine Test => _fleet.Test;

    private int ScheduleWrites => _fleet["SetAsync"] + _fleet["SetManyAsync"];

    public async Task InitializeAsync()
    {
        _fleet = await CountedFleet.OfAsync(Sites);
        (_window, _windowOf) = (Test.Clock.Now.AddDays(60), _ => _window);
        Test.Wire.Fault = exchange => Task.FromResult(Answer(exchange.Request.RequestUri));

        // Each site asks for itself once, and then belongs to the rounds.
        Test.Clock.Advance(Wait);
        await Test.ExpectAllAsync(RenewalOutcome.Unchanged, Sites);
        Assert.Equal(Sites, Interlocked.Exchange(ref _asked, 0));
        _fleet.Calls.Clear();
    }

    public async Task DisposeAsync() => await _fleet.DisposeAsync();

    [Fact]
    public async Task Unchanged_answers_write_no_schedule_and_two_nodes_that_restart_ask_once_for_each_wait()
    {
        for (var hour = 1; hour <= 48; hour++)
        {
            Test.Clock.Advance(TimeSpan.FromHours(1));
            await using var one = Test.StartNode();
            await using var other = Test.StartNode();
            await Task.WhenAll(one.Part<RenewalService>().RunDueAsync(default), RenewDueAsync(other));
            Assert.Equal(hour / 6 * Sites, _asked);
        }

        await Test.ExpectAllAsync(RenewalOutcome.Unchanged, Sites);
        Assert.Equal((8 * Sites, 0), (_asked, ScheduleWrites));
        Assert.Empty(Test.Warnings);
    }

    [Fact]
    public async Task A_changed_window_and_a_deleted_certificate_make_only_their_sites_due()
    {
        var sooner = _window.AddDays(-20);
        _windowOf = index => index == 3 ? sooner : _window;
        await _fleet.Store.DeleteCertificateAsync(_fleet.IdOf(110), default);
        Test.Clock.Advance(Wait);

        var results = await RenewDueAsync(Test.Engine);

        Assert.Equal(
            [(CountedFleet.Name(3), RenewalOutcome.Unchanged), (CountedFleet.Name(110), RenewalOutcome.Failed)],
            results.Select(result => (result.Subject, result.Outcome))
        );
        Assert.InRange((await _fleet.ScheduleOfAsync(3)).DueAt, sooner, sooner.AddDays(2));
        Assert.Equal(Sites - 1, _asked);
    }

    [Fact]
    public async Task A_site_that_is_due_for_a_look_during_a_round_is_still_asked_about_once()
    {
        Test.Clock.Advance(Wait);
        await _fleet.RescheduleAsync(8, schedule => schedule with { DueAt = Test.Clock.Now });

        await RenewDueAsync(Test.Engine);

        Assert.Equal(Sites, _asked);
    }

    [Fact]
    public async Task A_round_that_takes_too_long_does_not_hold_up_an_order()
    {
        Test.Clock.Advance(Wait);
        Test.Clock.Wait = time => time == TimeSpan.FromMinutes(5) ? TimeSpan.Zero : time;
        await _fleet.Store.DeleteCertificateAsync(_fleet.IdOf(8), default);
        await _fleet.RescheduleAsync(8, schedule => schedule with { DueAt = Test.Clock.Now });
        var answersBeforeOrder = new TaskCompletionSource<int>(TaskCreationOptions.RunContinuationsAsynchronously);
        Test.Wire.Fault = async exchange =>
        {
            var url = exchange.Request.RequestUri;
            if (url.Segments is [_, "ari/", _])
            {
                await Task.WhenAny(answersBeforeOrder.Task, Task.Delay(TimeSpan.FromSeconds(20)));
            }
            else if (url.Segments is not [_, "dir"])
            {
                answersBeforeOrder.TrySetResult(_asked);
            }

            return Answer(url);
        };

        await RenewDueAsync(Test.Engine);

        Assert.Equal((0, Sites - 1), (await answersBeforeOrder.Task, _asked));
    }

    [Fact]
    public async Task A_site_asks_for_itself_when_nobody_makes_the_rounds()
    {
        var subject = CountedFleet.Name(5).Value;
        Test.Clock.Advance(2 * Wait);

        await Test.ExpectAsync(RenewalOutcome.Unchanged, subject);
        await Test.ExpectAsync(RenewalOutcome.Unchanged, subject);

        Assert.Equal(1, _asked);
    }

    [Fact]
    public async Task A_run_for_some_of_the_due_sites_makes_the_round_too()
    {
        Test.Clock.Advance(Wait);

        await Test.Engine.RenewAsync(
            new()
            {
                Query = new() { DueBy = Test.Clock.Now, Limit = 10 },
            }
        );

        Assert.Equal(Sites, _asked);
    }

    [Fact]
    public async Task A_site_does_not_rest_on_a_round_that_nobody_makes()
    {
        Test.Clock.Advance(2 * Wait);

        await Test.ExpectAsync(RenewalOutcome.Unchanged, CountedFleet.Name(5).Value);

        Assert.Equal(Test.Clock.Now + Wait, (await _fleet.ScheduleOfAsync(5)).DueAt);
    }

    [Fact]
    public async Task A_site_that_is_due_when_the_round_passes_asks_for_itself()
    {
        Test.Clock.Advance(Wait);
        await _fleet.RescheduleAsync(5, schedule => schedule with { DueAt = Test.Clock.Now });

        await RenewDueAsync(Test.Engine);

        Assert.Equal(Sites, _asked);
    }

    [Fact]
    public async Task A_checkpoint_that_cannot_be_read_fails_no_site()
    {
        var keeper = (ICheckpointKeeper)_fleet.Manager;
        var name = AriCoverage.NameOf(AriRound.Hours);
        var stored = await keeper.GetCheckpointAsync(new(name), default);
        Assert.True(await keeper.ReplaceCheckpointAsync(new(name, stored, """{"v":2}"""), default));
        Test.Clock.Advance(Wait);

        await Test.ExpectAllAsync(RenewalOutcome.Unchanged, Sites);

        Assert.Equal(Sites, _asked);
    }

    [Fact]
    public async Task A_servers_round_waits_out_a_brief_fault_of_the_ca()
    {
        Test.Clock.Advance(Wait);
        var ca = (await Test.Part<IConfigSource>().GetAsync(default)).Defaults;
        var fault = new AcmeException("The CA is down.") { IsTransient = true };
        for (var failures = 0; failures < 8; failures++)
        {
            Test.Part<CaOutages>().NoteFailure(ca, CaService.RenewalInfo, fault);
        }

        await Test.Part<AriRounds>().RunDueAsync(DateTimeOffset.MaxValue, comesBack: true, default);
        Assert.Equal(0, _asked);

        Test.Clock.Advance(TimeSpan.FromMinutes(1));
        await Test.Part<AriRounds>().RunDueAsync(DateTimeOffset.MaxValue, comesBack: true, default);
        Assert.Equal(Sites, _asked);
    }

    [Fact]
    public async Task A_ca_that_wants_to_be_asked_soon_is_followed_by_each_sites_own_schedule()
    {
        _retryAfter = TimeSpan.FromMinutes(10);
        Test.Clock.Advance(Wait);
        await RenewDueAsync(Test.Engine);

        Assert.Equal((Sites, Test.Clock.Now + _retryAfter), (_asked, (await _fleet.ScheduleOfAsync(0)).DueAt));
    }

    [Fact]
    public async Task A_round_that_a_dead_node_left_is_resumed_where_it_was_last_saved()
    {
        Test.Clock.Advance(Wait);
        var checkpoints = Test.Part<Certwright.Sites.Checkpoints>();
        var read = await checkpoints.ReadAsync(AriCoverage.NameOf(AriRound.Hours), default);
        var left = read.State with
        {
            IsOpen = true,
            NextAt = null,
            After = CountedFleet.Name(99),
            HeldUntil = Test.Clock.Now.AddMinutes(5),
        };
        Assert.NotNull(await checkpoints.TryReplaceAsync(read, left, default));

        await RenewDueAsync(Test.Engine);
        Assert.Equal(0, _asked);

        Test.Clock.Advance(TimeSpan.FromMinutes(5));
        await RenewDueAsync(Test.Engine);
        Assert.Equal(Sites - 100, _asked);
    }

    [Fact]
    public async Task A_schedule_that_leaves_for_a_manager_without_rounds_is_due_for_its_next_question()
    {
        var site = await _fleet.Manager.GetAsync(new(CountedFleet.Name(0)), default);

        Assert.Equal(site.Schedule.RenewAt, site.Schedule.DueAt);
        Assert.Equal(Test.Clock.Now + Wait, AriCoverage.WithoutRounds(site).Schedule.DueAt);
    }

    private Task<IReadOnlyList<RenewalResult>> RenewDueAsync(CertwrightEngine engine) =>
        engine.RenewAsync(new() { Query = new() { DueBy = Test.Clock.Now } });

    private HttpResponseMessage Answer(Uri url)
    {
        var origin = url.GetLeftPart(UriPartial.Authority);
        switch (url.Segments)
        {
            case [_, "dir"]:
                var directory = new
                {
                    newNonce = $"{origin}/nonce",
                    newAccount = $"{origin}/account",
                    newOrder = $"{origin}/order",
                    revokeCert = $"{origin}/revoke",
                    keyChange = $"{origin}/key",
                    renewalInfo = $"{origin}/ari",
                };
                return Reply(directory);
            case [_, "ari/", var id]:
                Interlocked.Increment(ref _asked);
                var start = _windowOf(System.Buffers.Text.Base64Url.DecodeFromChars(id.Split('.')[1])[^1] - 1);
                return Reply(new { suggestedWindow = new { start, end = start.AddDays(2) } });
            default:
                return Wire.Problem(403, "unauthorized");
        }

        HttpResponseMessage Reply(object json) =>
            new(HttpStatusCode.OK)
            {
                Content = new StringContent(Json.Of(json).ToJsonString()),
                Headers = { RetryAfter = new(_retryAfter) },
            };
    }
}
