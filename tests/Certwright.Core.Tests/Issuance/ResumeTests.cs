namespace Certwright.Core.Tests.Issuance;

[Collection(CaLab.Name)]
public sealed class ResumeTests(CaLab lab)
{
    [Theory]
    [InlineData(nameof(Step.Authorization), false)]
    [InlineData(nameof(Step.Challenge), false)]
    [InlineData(nameof(Step.Finalize), false)]
    [InlineData(nameof(Step.Finalize), true)]
    [InlineData(nameof(Step.Certificate), false)]
    [InlineData(nameof(Step.Certificate), true)]
    public async Task An_order_that_a_shutdown_cuts_off_is_taken_up_and_not_repeated(string step, bool caGotIt)
    {
        await using var test = lab.OnPebble("example.com");
        var cut = new Gate();
        test.Wire.Fault = async exchange =>
        {
            if (exchange.Step == Enum.Parse<Step>(step))
            {
                using var lost = caGotIt ? await exchange.Forward() : null;
                await cut.PassAsync();
            }

            return null;
        };
        var renewing = test.Engine.RenewAsync();
        await cut.ReachedAsync();

        await test.RestartAsync();
        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => renewing);
        Assert.Empty(test.Challenges.Published);
        test.Wire.Fault = null;
        await test.ExpectAsync(RenewalOutcome.Issued);

        Assert.Equal(1, test.Wire.Count(Step.NewOrder));
        Assert.Equal(step == nameof(Step.Finalize) && !caGotIt ? 2 : 1, test.Wire.Count(Step.Finalize));
        Assert.True(test.Events.OfType<CertificateOrderEvent>().Last().Resumed);
        Assert.Empty(await test.Store.RecordsAsync("orders"));
    }

    [Fact]
    public async Task An_order_is_resumed_after_another_process_has_changed_the_accounts_key()
    {
        await using var test = await lab.OnLocalCaAsync("example.com");
        test.Clock.Wait = TestClock.NoShortWaits;
        test.Wire.Answer(Step.Certificate, () => Wire.Problem(500, "serverInternal"), times: 3);
        await test.ExpectAsync(RenewalOutcome.Failed);
        await (await test.StartNode().OpenAccountAsync()).RekeyAsync();

        await test.ExpectAsync(RenewalOutcome.Issued, "example.com");

        Assert.Equal(1, test.Wire.Count(Step.NewOrder));
    }

    [Fact]
    public async Task An_order_whose_plugin_keeps_failing_is_placed_only_once()
    {
        await using var test = lab.OnPebble("example.com")
            .Defaults("""{ "challenges": { "http-01": "no-such-module" } }""");

        await test.ExpectAsync(RenewalOutcome.Failed, "example.com");
        await test.ExpectAsync(RenewalOutcome.Failed, "example.com");
        await test.Defaults("""{ "challenges": { "http-01": "test-http" } }""").ExpectAsync(RenewalOutcome.Issued);

        Assert.Equal(1, test.Wire.Count(Step.NewOrder));
    }

    [Fact]
    public async Task An_order_for_names_that_the_site_no_longer_has_is_not_taken_up()
    {
        await using var test = lab.OnPebble("example.com");
        test.Wire.Answer(Step.Certificate, () => Wire.Problem(500, "serverInternal"), times: 3);
        await test.ExpectAsync(RenewalOutcome.Failed);

        await test.Site("example.com", new { altnames = "www.example.com" }).ExpectAsync(RenewalOutcome.Issued);

        Assert.Equal(2, (await test.Engine.GetAsync("www.example.com")).Altnames.Count);
    }

    [Fact]
    public async Task A_holder_that_is_paused_past_its_lease_cannot_overwrite_the_one_who_took_over()
    {
        await using var test = lab.OnPebble("example.com");
        var pause = new Gate();
        test.Store.BeforeWrite = write =>
            write is CertificateWrite && pause.Arrivals == 0 ? pause.PassAsync() : Task.CompletedTask;
        var paused = test.StartNode().RenewAsync();
        await pause.ReachedAsync();

        test.Clock.Advance(TimeSpan.FromMinutes(1));
        await test.ExpectAsync(RenewalOutcome.Issued);
        Assert.Equal(1, test.Wire.Count(Step.NewOrder));
        await test.ExpectAsync(RenewalOutcome.Renewed, force: true);
        var newest = Assert.Single(await test.Store.CertificatesAsync());
        pause.Open();

        Assert.Equal(RenewalOutcome.Unchanged, Assert.Single(await paused).Outcome);
        Assert.Equal(newest, Assert.Single(await test.Store.CertificatesAsync()));
    }

    [Fact]
    public async Task When_the_holder_dies_with_its_challenge_set_another_node_waits_out_the_lease_and_finishes()
    {
        await using var test = lab.OnPebble("example.com");
        var dead = new Gate();
        test.Wire.Fault = async exchange =>
        {
            await (exchange.Step == Step.Challenge && dead.Arrivals == 0 ? dead.PassAsync() : Task.CompletedTask);
            return null;
        };
        test.Clock.Wait = time => time.TotalSeconds >= 5 ? Timeout.InfiniteTimeSpan : time;
        _ = test.StartNode().RenewAsync();
        await dead.ReachedAsync();

        var second = test.ExpectAsync(RenewalOutcome.Issued);
        await Task.Delay(150);
        Assert.Single(test.Challenges.Sets);
        test.Clock.Advance(TimeSpan.FromSeconds(31));
        await second;

        Assert.Equal(1, test.Wire.Count(Step.NewOrder));
        Assert.Empty(test.Challenges.Published);
    }

    [Fact]
    public async Task Three_nodes_at_once_get_one_account_and_one_certificate_a_site()
    {
        await using var test = lab.OnPebble(Names.Numbered(9));

        var results = await Task.WhenAll(Enumerable.Range(0, 3).Select(_ => test.StartNode().RenewAsync()));

        Assert.Equal(
            [(RenewalOutcome.Issued, 9), (RenewalOutcome.Unchanged, 18)],
            results.SelectMany(all => all).CountBy(result => result.Outcome).Select(p => (p.Key, p.Value)).Order()
        );
        Assert.Equal((1, 9), (test.Wire.Count(Step.NewAccount), test.Wire.Count(Step.NewOrder)));
    }
}
