namespace Certwright.Core.Tests.Pacing;

public sealed class PriorityTests
{
    private static readonly string[] ByPriority = ["revoked.com", "renewed.com", "new.com", "failed.com"];

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(3)]
    public async Task A_short_budget_goes_to_the_revoked_then_renewals_then_new_names_then_those_that_failed(int budget)
    {
        await using var rig = await WithOneOfEachAsync();

        var results = await rig.Test.Defaults(new { rateLimits = new { newOrders = budget } }).Engine.RenewAsync();

        var served = results.Where(result => result.Error is null).Select(result => result.Subject.Value);
        Assert.Equal(ByPriority.Take(budget).Order(), served.Order());
    }

    [Fact]
    public async Task The_urgent_overtake_those_who_were_waiting_before_them_on_another_node()
    {
        await using var rig = await WithOneOfEachAsync();
        await rig.AddAsync("first.com");
        await rig
            .Test.Defaults(new { rateLimits = new { newOrders = 1 } })
            .ExpectAsync(RenewalOutcome.Issued, "first.com");
        foreach (var subject in Enumerable.Reverse(ByPriority))
        {
            await rig.Test.ExpectAsync(RenewalOutcome.Deferred, subject);
            await rig.Test.RestartAsync();
        }

        var start = rig.Clock.Now;
        await rig.RunUntilIssuedAsync(7);

        Assert.Equal(ByPriority, rig.Ca.Certificates.TakeLast(4).Select(certificate => certificate.Names[0]));
        Assert.InRange((rig.Clock.Now - start).TotalHours, 12, 12.2);
    }

    [Fact]
    public async Task A_waiting_site_shows_why_and_until_when_and_is_not_failing()
    {
        await using var rig = await OnBoulder.WithAsync("a.com", "b.com");
        await rig.Test.Defaults(new { rateLimits = new { newOrders = 1 } }).ExpectAsync(RenewalOutcome.Issued, "a.com");
        var told = await rig.Test.ExpectAsync(RenewalOutcome.Deferred, "b.com");
        await rig.Test.RestartAsync();

        var status = await rig.Test.StatusAsync("b.com");

        Assert.Equal((SiteState.Pending, null), (status.State, status.LastError));
        Assert.Contains("limit of 1 new orders in 3 hours", status.Wait.Reason);
        Assert.Equal(told.RetryAt, status.Wait.Until);
        await rig.RunUntilIssuedAsync(2);
        Assert.InRange(rig.Clock.Now - status.Wait.Until, TimeSpan.Zero, TimeSpan.FromMilliseconds(1));
        Assert.Null((await rig.Test.StatusAsync("b.com")).Wait);
    }

    [Theory]
    [InlineData(false, 10)]
    [InlineData(true, 18)]
    public async Task Names_that_fail_our_own_check_get_half_of_a_limit_unless_the_CA_passes_them(
        bool passed,
        int orders
    )
    {
        await using var rig = new OnBoulder();
        rig.Test.Defaults(new { concurrency = 4, rateLimits = new { newOrders = 20 } });
        rig.Ca.Validate = attempt => passed || attempt.Name == "customer.com" ? null : "404";
        var schedule = new SiteSchedule
        {
            DueAt = rig.Clock.Now,
            Notes = new SiteNotes { OwnCheckFailed = true }.ToJson(),
        };
        await rig.AddAsync(OnBoulder.Apart(18).Select(subject => new Site(subject) { Schedule = schedule }));

        await rig.Engine.RenewAsync();

        Assert.Equal(orders, rig.Ca.OrderCount);
        await rig.AddAsync("customer.com");
        await rig.Test.ExpectAsync(RenewalOutcome.Issued, "customer.com");
    }

    /// <summary>Four sites that are due, each for names that the CA has not issued. Nothing is counted yet.</summary>
    private static async Task<OnBoulder> WithOneOfEachAsync()
    {
        var rig = await OnBoulder.WithAsync("failed.com", "renewed.com", "revoked.com");
        rig.Ca.Validate = attempt => attempt.Name == "failed.com" ? "404" : null;
        await rig.Test.Defaults(new { rateLimits = new { newOrders = 0 } }).Engine.RenewAsync();
        rig.Ca.Validate = _ => null;
        await rig.Engine.RevokeAsync("revoked.com");
        await rig.RenameAsync("revoked.com", "www.revoked.com");
        await rig.RenameAsync("renewed.com", "www.renewed.com");
        await rig.AddAsync("new.com");
        rig.Clock.Advance(TimeSpan.FromMinutes(2));
        return rig;
    }
}
