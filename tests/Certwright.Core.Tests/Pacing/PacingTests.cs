using Certwright.Renewal;

namespace Certwright.Core.Tests.Pacing;

[Collection(CaLab.Name)]
public sealed class PacingTests(CaLab lab)
{
    [Fact]
    public async Task Orders_past_a_limit_wait_in_line_across_a_restart()
    {
        await using var test = lab.OnPebble(Names.Numbered(4)).Defaults(new { rateLimits = new { newOrders = 2 } });

        var waiting = (await test.Engine.RenewAsync())
            .Where(result => result.Outcome == RenewalOutcome.Deferred)
            .Select(result => result.Error)
            .ToList();

        Assert.All(waiting, error => Assert.Contains("limit of 2 new orders in 3 hours", error.Message));
        Assert.Equal(
            [1.5, 3],
            waiting.Select(error => Math.Round((error.RetryAt.Value - test.Clock.Now).TotalHours, 1)).Order()
        );
        await test.RestartAsync();
        await test.Engine.RenewAsync();
        Assert.Equal(2, test.Wire.Count(Step.NewOrder));

        test.Clock.Advance(TimeSpan.FromMinutes(91));
        await test.Part<RenewalService>().RunDueAsync(default);
        Assert.Equal(3, test.Wire.Count(Step.NewOrder));
    }

    [Fact]
    public async Task Failed_challenges_count_against_their_own_limit_and_give_the_certificates_back()
    {
        await using var test = lab.OnPebble("example.com")
            .Defaults(new { rateLimits = new { failedAuthorizations = 2, certificatesPerNameSet = 1 } });
        test.Challenges.Dead.Add("example.com");
        await test.ExpectAsync(RenewalOutcome.Failed, force: true);
        await test.ExpectAsync(RenewalOutcome.Failed, force: true);

        Assert.Contains(
            "failed validations of example.com",
            (await test.ExpectAsync(RenewalOutcome.Deferred, force: true)).Message
        );

        test.Challenges.Dead.Clear();
        test.Clock.Advance(TimeSpan.FromMinutes(31));
        await test.ExpectAsync(RenewalOutcome.Issued);
    }

    [Theory]
    [InlineData(false, RenewalOutcome.Issued)]
    [InlineData(true, RenewalOutcome.Deferred)]
    public async Task A_renewal_with_new_names_in_the_CAs_window_is_exempt_only_if_the_CA_takes_it_as_one(
        bool refused,
        RenewalOutcome next
    )
    {
        await using var test = (await lab.OnLocalCaAsync("a.example.com")).Defaults(
            new { rateLimits = new { newOrders = 1 } }
        );
        await test.ExpectAsync(RenewalOutcome.Issued);
        test.Clock.MoveTo((await test.StatusAsync()).RenewAt);
        test.Site("a.example.com", new { altnames = "www.a.example.com" });
        test.Wire.Fault = exchange =>
            Task.FromResult(
                refused && exchange.Step == Step.NewOrder && exchange.Payload["replaces"] is not null
                    ? Wire.Problem(409, "alreadyReplaced")
                    : null
            );
        await test.ExpectAsync(RenewalOutcome.Renewed);

        await test.Engine.Sites.AddAsync(new("b.example.com"));

        await test.ExpectAsync(next, "b.example.com");
    }

    [Fact]
    public async Task A_tenants_daily_orders_are_limited_and_its_renewals_are_not()
    {
        await using var test = lab.OnPebble()
            .Defaults("""{ "tenants": { "*": { "maxOrdersPerDay": 1 } } }""")
            .Site("a.example.com", new { tenant = "t" })
            .Site("b.example.com", new { tenant = "t" })
            .Site("c.example.com", new { tenant = "u" });

        await test.ExpectAsync(RenewalOutcome.Issued, "a.example.com");
        await test.ExpectAsync(RenewalOutcome.Deferred, "b.example.com");
        await test.ExpectAsync(RenewalOutcome.Issued, "c.example.com");
        await test.ExpectAsync(RenewalOutcome.Renewed, "a.example.com", force: true);
    }
}
