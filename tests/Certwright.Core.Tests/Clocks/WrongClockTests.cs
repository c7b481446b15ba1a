using System.Text.Json.Nodes;
using Certwright.Renewal;
using Certwright.Sites;
using Certwright.Tokens;

namespace Certwright.Core.Tests.Clocks;

public sealed class WrongClockTests : IAsyncLifetime
{
    private const string Name = "shop.example.com";

    private static readonly DateTimeOffset Start = new(2027, 1, 1, 0, 0, 0, TimeSpan.Zero);

    private readonly TestClock _caClock = new(Start);
    private readonly TestEngine _test = new(new TestClock(Start));
    private readonly BoulderCa _ca;

    public WrongClockTests()
    {
        _ca = new(_caClock) { Preauthorizes = true };
        _test.Configure = options => options.HttpHandler = _ca;
        _test.Defaults(new { directoryUrl = "letsencrypt" }).Site(Name);
    }

    public async Task InitializeAsync() => await _test.ExpectAsync(RenewalOutcome.Issued);

    public async Task DisposeAsync()
    {
        await _test.DisposeAsync();
        _ca.Dispose();
    }

    [Fact]
    public async Task A_run_with_a_clock_400_days_fast_orders_nothing_names_the_clock_and_delays_no_renewal()
    {
        await _test.RestartAsync();
        _test.Clock.Error = TimeSpan.FromDays(400);
        var error = await _test.ExpectAsync(RenewalOutcome.Failed);
        Assert.Contains("clock is 400 days ahead", error.Message);
        Assert.Contains(_test.Warnings, warning => warning.Contains("clock is 400 days ahead"));
        Assert.Equal(1, _ca.OrderCount);

        await _test.RestartAsync();
        _test.Clock.Error = TimeSpan.Zero;
        Pass(TimeSpan.FromDays(65));

        await _test.ExpectAsync(RenewalOutcome.Renewed);
    }

    [Theory]
    [InlineData("retryAt")]
    [InlineData("advice")]
    public async Task A_running_node_repairs_what_release_1_0_0_wrote_with_a_fast_clock(string field)
    {
        var service = _test.Part<RenewalService>();
        await service.RunDueAsync(default);
        var site = await _test.Engine.Sites.GetAsync(Name);
        var future = Start.AddDays(365);
        var notes = JsonNode.Parse(site.Schedule.Notes);
        notes["error"] = "The certificate that the CA sent has expired by this machine's clock.";
        notes[field] = field == "advice" ? new JsonObject { ["askAt"] = future } : future;
        var schedule = site.Schedule with { DueAt = future, Failing = true, Notes = notes.ToJsonString() };
        await _test.Part<SiteDirectory>().ScheduleAsync(site, schedule, default);
        _ca.RevokeAll();
        Pass(TimeSpan.FromHours(7));

        await service.RunDueAsync(default);

        Assert.Equal(2, _ca.Certificates.Count);
        Assert.Equal(SiteState.Valid, (await _test.StatusAsync()).State);
        Assert.Contains(_test.Warnings, warning => warning.Contains("clock was fast"));
    }

    [Fact]
    public async Task A_certificate_that_has_expired_only_by_our_clock_is_fetched_again_and_not_issued_again()
    {
        _test.Clock.Error = TimeSpan.FromDays(400);
        Assert.Contains("stays in its order", (await _test.ExpectAsync(RenewalOutcome.Failed, force: true)).Message);
        _test.Clock.Error = TimeSpan.Zero;
        Pass(TimeSpan.FromDays(1));

        await _test.ExpectAsync(RenewalOutcome.Renewed, force: true);

        Assert.Equal(2, _ca.Certificates.Count);
    }

    [Fact]
    public async Task A_back_off_that_began_in_the_future_is_over()
    {
        Pass(TimeSpan.FromDays(65));
        _ca.Preauthorizes = false;
        _test.Challenges.BeforeSet = _ => throw new IOException("The provider is down.");
        _test.Clock.Error = TimeSpan.FromHours(5);
        await _test.ExpectAsync(RenewalOutcome.Failed);
        await _test.ExpectAsync(RenewalOutcome.Deferred);

        _test.Clock.Error = TimeSpan.Zero;
        _test.Challenges.BeforeSet = _ => Task.CompletedTask;

        await _test.ExpectAsync(RenewalOutcome.Renewed);
    }

    [Fact]
    public async Task A_clock_by_which_every_new_certificate_is_due_renews_only_once()
    {
        _test.Clock.Error = TimeSpan.FromDays(70);
        await _test.ExpectAsync(RenewalOutcome.Renewed);

        Assert.Contains("nothing was ordered", (await _test.ExpectAsync(RenewalOutcome.Failed)).Message);
        Assert.Equal(2, _ca.OrderCount);
    }

    [Fact]
    public async Task A_good_certificate_stays_in_use_until_its_successor_is_valid()
    {
        var old = (await _test.StatusAsync()).Serial;

        // It backdates by an hour.
        _caClock.Error = TimeSpan.FromHours(3);
        var wait = await _test.ExpectAsync(RenewalOutcome.Deferred, force: true);
        Assert.Equal(Start.AddHours(2), wait.RetryAt);
        Assert.Equal(old, (await _test.Engine.GetAsync(Name)).Serial);
        Assert.Contains(_test.Warnings, warning => warning.Contains("not valid until"));
        Assert.Contains(_test.Warnings, warning => warning.Contains("3 hours behind"));

        await _test.RestartAsync();
        Pass(TimeSpan.FromHours(2));
        await _test.Part<RenewalService>().RunDueAsync(default);

        Assert.NotEqual(old, (await _test.StatusAsync()).Serial);
        Assert.Equal(2, _ca.OrderCount);
    }

    [Fact]
    public async Task A_revoked_certificate_is_replaced_even_by_one_that_is_not_valid_yet()
    {
        await _test.Engine.RevokeAsync(Name);
        _caClock.Error = TimeSpan.FromHours(3);

        await _test.ExpectAsync(RenewalOutcome.Renewed);

        Assert.Contains(_test.Warnings, warning => warning.Contains("Clients may refuse it"));
    }

    [Fact]
    public async Task Every_run_that_puts_off_a_lapsing_certificate_warns()
    {
        Pass(TimeSpan.FromDays(91));
        _ca.Preauthorizes = false;
        _ca.Validate = _ => "Connection refused";
        await _test.ExpectAsync(RenewalOutcome.Failed);

        for (var run = 0; run < 2; run++)
        {
            var result = Assert.Single(await _test.Engine.RenewAsync());
            Assert.Equal(RenewalOutcome.Deferred, result.Outcome);
            Assert.StartsWith("The certificate expired at 2027-03-31", result.LapseWarning);
        }
    }

    [Fact]
    public async Task A_name_that_was_refused_while_the_clock_was_fast_is_looked_up_again()
    {
        using var selector = new CertificateSelector(_test.Engine);
        _test.Clock.Error = TimeSpan.FromDays(400);
        Assert.Null(await selector.SelectAsync("new.example.com"));
        _test.Clock.Error = TimeSpan.Zero;

        await _test.StartNode().Sites.AddAsync(new Site("new.example.com"));

        Assert.NotNull(await selector.SelectAsync("new.example.com"));
    }

    [Fact]
    public async Task A_token_that_a_fast_clock_dated_does_not_outlive_its_term()
    {
        var tokens = _test.Part<IApiTokens>();
        _test.Clock.Error = TimeSpan.FromDays(400);
        var (forAnHour, _) = await tokens.CreateAsync(null, null, TimeSpan.FromHours(1), default);
        var (forEver, _) = await tokens.CreateAsync(null, null, null, default);
        _test.Clock.Error = TimeSpan.Zero;

        Assert.Null(await tokens.VerifyAsync(forAnHour, default));
        Assert.NotNull(await tokens.VerifyAsync(forEver, default));
    }

    [Fact]
    public async Task The_order_of_a_forced_renewal_that_could_not_be_saved_is_finished_by_the_next_run()
    {
        _test.Store.FailWrites(write => write is CertificateWrite);
        var error = await _test.ExpectAsync(RenewalOutcome.Failed, force: true);
        Assert.Contains("Next try", error.ToString());
        await _test.RestartAsync();
        _test.Store.FailWrites(_ => false);
        Pass(TimeSpan.FromMinutes(1));

        await _test.ExpectAsync(RenewalOutcome.Renewed);

        Assert.Equal((2, 2), (_ca.OrderCount, _ca.Certificates.Count));
        await _test.ExpectAsync(RenewalOutcome.Unchanged);
    }

    [Fact]
    public async Task A_forced_renewal_that_leaves_no_order_promises_no_next_try()
    {
        Pass(TimeSpan.FromDays(40));
        _ca.Preauthorizes = false;
        _ca.Validate = _ => "Connection refused";

        var error = await _test.ExpectAsync(RenewalOutcome.Failed, force: true);

        Assert.EndsWith("only --force tries again.", error.ToString());
        await _test.ExpectAsync(RenewalOutcome.Unchanged);
    }

    private void Pass(TimeSpan time)
    {
        _test.Clock.Advance(time);
        _caClock.Advance(time);
    }
}
