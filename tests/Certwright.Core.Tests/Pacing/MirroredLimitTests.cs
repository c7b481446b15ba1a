using Certwright.Acme;

namespace Certwright.Core.Tests.Pacing;

/// <summary>
/// The pacer against a CA that keeps its own count: it is refused nothing, and holds back nothing that would be taken.
/// </summary>
public sealed class MirroredLimitTests
{
    [Theory]
    [InlineData(320, null, 20 * 36)]
    [InlineData(53, "platform.co.uk", 3 * 12096)]
    public async Task New_names_past_a_limit_are_issued_as_soon_as_the_CA_has_room(
        int count,
        string? domain,
        int seconds
    )
    {
        await using var rig = await OnBoulder.WithAsync(
            domain is null ? OnBoulder.Apart(count) : Names.Numbered(count, domain)
        );
        rig.Ca.Preauthorizes = true;
        var start = rig.Clock.Now;

        await rig.RunUntilIssuedAsync(count);

        Assert.Empty(rig.Ca.Refusals);
        Assert.InRange((rig.Clock.Now - start).TotalSeconds, seconds, seconds * 1.01);
    }

    [Fact]
    public async Task Coming_back_from_a_fallback_is_a_renewal()
    {
        const string Fallback = "https://fallback.test/directory";
        await using var rig = await OnBoulder.WithAsync("shop.com");
        rig.Test.Defaults(
            new { rateLimits = new { newOrders = 1 }, fallbacks = new[] { new { directoryUrl = Fallback } } }
        );
        await rig.Test.ExpectAsync(RenewalOutcome.Issued);
        rig.Wire.Fault = async exchange => exchange.IsFor(Fallback) ? null : Wire.Problem(500, "serverInternal");
        await rig.Test.ExpectAsync(RenewalOutcome.Renewed, force: true);
        Assert.Equal(Fallback, (await rig.Engine.GetAsync("shop.com")).DirectoryUrl);
        rig.Wire.Fault = null;

        await rig.Test.ExpectAsync(RenewalOutcome.Renewed, force: true);

        Assert.NotEqual(Fallback, (await rig.Engine.GetAsync("shop.com")).DirectoryUrl);
    }

    [Fact]
    public async Task A_revoked_certificate_is_replaced_at_once_under_a_domain_whose_limit_is_spent()
    {
        await using var rig = await OnBoulder.WithAsync(Names.Numbered(3, "shop.com"));
        (rig.Ca.Limits.Domains.Amount, rig.Ca.Limits.Orders.Amount) = (3, 3);
        await rig
            .Test.Defaults(new { rateLimits = new { certificatesPerDomain = 3, newOrders = 3 } })
            .ExpectAllAsync(RenewalOutcome.Issued, 3);

        await rig.Engine.RevokeAsync("s000.shop.com");

        await rig.Test.ExpectAsync(RenewalOutcome.Renewed, "s000.shop.com");
        Assert.Empty(rig.Ca.Refusals);
    }

    [Fact]
    public async Task The_same_names_wait_for_their_own_limit_unless_the_CAs_window_is_open()
    {
        await using var rig = await OnBoulder.WithAsync("a.com");
        rig.Test.Defaults(new { profile = "shortlived", rateLimits = new { certificatesPerNameSet = 1 } });
        rig.Ca.Limits.Sets.Amount = 1;
        await rig.Test.ExpectAsync(RenewalOutcome.Issued);

        Assert.Contains(
            "for the same names",
            (await rig.Test.ExpectAsync(RenewalOutcome.Deferred, force: true)).Message
        );
        rig.Clock.MoveTo((await rig.Test.StatusAsync()).RenewAt.Value.AddSeconds(1));
        await rig.Test.ExpectAsync(RenewalOutcome.Renewed);

        Assert.Empty(rig.Ca.Refusals);
    }

    [Fact]
    public async Task Renewals_whose_replaces_is_refused_leave_the_budget_to_new_names()
    {
        var imported = Names.Numbered(60, "shop.com");
        await using var rig = await OnBoulder.WithAsync(imported);
        using var key = PrivateKey.Generate(KeyType.EcP256);
        await Task.WhenAll(imported.Select(subject => rig.ImportAsync(subject, key)));
        rig.Clock.Advance(TimeSpan.FromDays(60.857));
        await rig.Test.ExpectAllAsync(RenewalOutcome.Renewed, 60);

        await rig.AddAsync("new.shop.com");

        await rig.Test.ExpectAsync(RenewalOutcome.Issued, "new.shop.com");
        Assert.Equal(Enumerable.Repeat("unauthorized", 60), rig.Ca.Refusals.Select(refusal => refusal.Type));
    }

    [Fact]
    public async Task An_imported_certificate_that_the_CA_does_not_know_makes_no_renewal()
    {
        await using var rig = await OnBoulder.WithAsync("a.com", "b.com");
        using var key = PrivateKey.Generate(KeyType.EcP256);
        await Task.WhenAll(rig.ImportAsync("a.com", key), rig.ImportAsync("b.com", key));
        rig.Wire.Answer(Step.RenewalInfo, () => Wire.Problem(404, "malformed"));
        rig.Clock.Advance(TimeSpan.FromDays(61));

        var results = await rig.Test.Defaults(new { rateLimits = new { newOrders = 1 } }).Engine.RenewAsync();

        Assert.Equal(
            [RenewalOutcome.Renewed, RenewalOutcome.Deferred],
            results.Select(result => result.Outcome).Order()
        );
    }

    [Theory]
    [InlineData(null, "a.duckdns.org", "b.duckdns.org", "t", RenewalOutcome.Issued)]
    [InlineData(null, "a.my.id", "b.my.id", "t", RenewalOutcome.Issued)]
    [InlineData(null, "a.shop.com", "b.shop.com", "other", RenewalOutcome.Deferred)]
    [InlineData(null, "2001:db8::1", "2001:db8::2", "other", RenewalOutcome.Deferred)]
    [InlineData(null, "2001:db8::1", "2001:db8:0:1::1", "t", RenewalOutcome.Issued)]
    [InlineData("none", "a.duckdns.org", "b.duckdns.org", "other", RenewalOutcome.Issued)]
    [InlineData("none", "a.shop.com", "b.shop.com", "t", RenewalOutcome.Deferred)]
    public async Task Names_share_a_count_by_the_list_and_without_one_only_within_a_tenant(
        string? publicSuffixList,
        string first,
        string second,
        string secondsTenant,
        RenewalOutcome outcome
    )
    {
        await using var rig = new OnBoulder();
        rig.Test.Defaults(
            new
            {
                publicSuffixList,
                profile = "shortlived",
                rateLimits = new { certificatesPerDomain = 1 },
            }
        );
        await rig.AddAsync([new Site(first) { Tenant = "t" }, new Site(second) { Tenant = secondsTenant }]);

        await rig.Test.ExpectAsync(RenewalOutcome.Issued, first);
        await rig.Test.ExpectAsync(outcome, second);
    }

    [Fact]
    public async Task A_waiting_site_takes_the_certificate_that_a_failed_order_gives_back()
    {
        await using var rig = await OnBoulder.WithAsync("dead.shop.com", "good.shop.com");
        rig.Test.Defaults(new { rateLimits = new { certificatesPerDomain = 1 } });
        rig.Ca.Validate = attempt => attempt.Name == "dead.shop.com" ? "404" : null;
        var validating = new Gate();
        rig.Test.Challenges.BeforeSet = _ => validating.PassAsync();
        var dead = rig.Test.ExpectAsync(RenewalOutcome.Failed, "dead.shop.com");
        await validating.ReachedAsync();
        await rig.Test.ExpectAsync(RenewalOutcome.Deferred, "good.shop.com");
        validating.Open();
        await dead;
        var start = rig.Clock.Now;

        await rig.RunUntilIssuedAsync(1);

        Assert.InRange(rig.Clock.Now - start, TimeSpan.Zero, TimeSpan.FromMinutes(5));
    }

    [Theory]
    [InlineData("pacing")]
    [InlineData("pause")]
    [InlineData("a wait for the name")]
    public async Task What_a_clock_that_was_a_year_fast_stored_holds_nobody_up(string kind)
    {
        await using var rig = await OnBoulder.WithAsync("a.com", "b.com");
        rig.Test.Defaults(new { rateLimits = new { newOrders = kind == "pacing" ? 1 : 0 } });
        var detail = kind == "pause" ? "too many new orders" : "too many certificates";
        rig.Wire.Answer(
            Step.NewOrder,
            () => Wire.Problem(429, "rateLimited", "3600", new { detail }),
            kind == "pacing" ? 0 : 2
        );
        rig.Clock.Error = TimeSpan.FromDays(365);
        await rig.Engine.RenewAsync(new() { Query = new() { Subject = DomainName.Parse("a.com") } });
        await rig.Engine.RenewAsync(new() { Query = new() { Subject = DomainName.Parse("b.com") } });

        await rig.Test.RestartAsync();
        rig.Clock.Error = TimeSpan.Zero;

        // The CA shares the test's clock, which has spoiled its own count.
        rig.Ca.Limits.Orders.Amount = 0;
        rig.Wire.Fault = null;

        Assert.Null((await rig.Test.StatusAsync("b.com")).Wait);
        await rig.Test.ExpectAsync(RenewalOutcome.Issued, "b.com");
    }
}
