namespace Certwright.Core.Tests.Pacing;

public sealed class AccountPauseTests
{
    [Fact]
    public async Task A_limit_on_the_account_pauses_its_new_names_on_every_node_and_not_its_renewals()
    {
        await using var rig = await OnBoulder.WithAsync("first.com");
        rig.Ca.Limits.Orders.Amount = 1;
        await rig.Test.Defaults(new { concurrency = 4 }).ExpectAsync(RenewalOutcome.Issued);
        await rig.AddAsync(OnBoulder.Apart(150));

        var results = await rig.Engine.RenewAsync();
        await rig.Test.RestartAsync();
        await rig.Engine.RenewAsync();

        Assert.InRange(rig.LimitRefusals.Count(), 1, 4);
        var waiting = results.Where(result => result.Outcome == RenewalOutcome.Deferred).ToList();
        Assert.Equal(150 - rig.LimitRefusals.Count(), waiting.Count);
        var wait = (await rig.Test.StatusAsync(waiting[0].Subject.Value)).Wait;
        Assert.Contains("too many new orders (1) from this account", wait.Reason);
        Assert.Equal(rig.Clock.Now.AddHours(3), wait.Until);
        await rig.Test.ExpectAsync(RenewalOutcome.Renewed, "first.com", force: true);
    }

    [Theory]
    [InlineData(429, "3600", "too many new orders (300) from this account in the last 3h0m0s")]
    [InlineData(429, "3600", "Quota exceeded")]
    [InlineData(429, null, "Quota exceeded")]
    [InlineData(503, "3600", "Service busy; retry later")]
    public async Task A_limit_that_stops_a_renewal_pauses_all_of_the_accounts_orders(
        int status,
        string? retryAfter,
        string detail
    )
    {
        await using var rig = await OnBoulder.WithAsync(OnBoulder.Apart(10));
        await rig.Test.Defaults(new { concurrency = 1 }).ExpectAllAsync(RenewalOutcome.Issued, 10);
        rig.Wire.Seen.Clear();
        rig.Wire.Answer(Step.NewOrder, () => Wire.Problem(status, "rateLimited", retryAfter, new { detail }));
        rig.Clock.Advance(TimeSpan.FromDays(70));

        await rig.Engine.RenewAsync();
        await rig.Test.StartNode().RenewAsync(new() { Force = true });

        Assert.Equal(1, rig.Wire.Count(Step.NewOrder));
        rig.Wire.Fault = null;
        rig.Clock.Advance(TimeSpan.FromHours(1));
        await rig.Test.ExpectAllAsync(RenewalOutcome.Renewed, 10);
    }

    [Theory]
    [InlineData("set", RenewalOutcome.Issued)]
    [InlineData("paused", RenewalOutcome.Issued)]
    [InlineData("domain", RenewalOutcome.Deferred)]
    public async Task A_limit_on_a_name_holds_up_only_what_the_CA_would_refuse(string limit, RenewalOutcome sibling)
    {
        await using var rig = await OnBoulder.WithAsync("a.shop.com", "b.shop.com", "other.com");
        rig.Ca.Limits.Sets.Drain(limit == "set" ? "a.shop.com" : "", rig.Clock.Now);
        rig.Ca.Limits.Domains.Drain(limit == "domain" ? "shop.com" : "", rig.Clock.Now);
        rig.Ca.Limits.Paused.Add(limit == "paused" ? "a.shop.com" : "");

        await rig.Test.ExpectAsync(RenewalOutcome.Failed, "a.shop.com");
        await rig.Test.ExpectAsync(sibling, "b.shop.com");
        await rig.Test.ExpectAsync(RenewalOutcome.Issued, "other.com");

        Assert.Single(rig.LimitRefusals);
    }

    [Fact]
    public async Task A_pause_is_one_accounts_alone()
    {
        await using var rig = new OnBoulder();
        rig.Test.Defaults("""{ "tenants": { "*": { "ownAccount": true } } }""");
        await rig.AddAsync([new Site("a.com") { Tenant = "a" }, new Site("b.com") { Tenant = "b" }]);
        rig.Wire.Answer(Step.NewOrder, () => Wire.Problem(429, "rateLimited", "3600"), times: 1);

        await rig.Test.ExpectAsync(RenewalOutcome.Failed, "a.com");
        await rig.Test.ExpectAsync(RenewalOutcome.Issued, "b.com");
    }
}
