using Certwright.Tenants;

namespace Certwright.Admin.Tests.Rules;

public sealed class NameTests : Desk
{
    [Theory]
    [InlineData("WWW.Victim.Example.COM.", 409)]
    [InlineData("*.victim.example.com", 409)]
    [InlineData("shop.hosted.example.com", 409)]
    [InlineData("*.hosted.example.com", 409)]
    [InlineData("192.0.2.1", 403)]
    [InlineData("../etc", 400)]
    public async Task A_tenant_cannot_claim_a_name_that_is_served_elsewhere(string name, int status)
    {
        var (tenant, before) = (await SignInAsync("t1"), await File.ReadAllTextAsync(ConfigFile));
        var settings = new { challengeSetup = "shared" };

        (await tenant.PostAsync("sites", new { subject = name, settings })).Is(status);
        (
            await tenant.PostAsync(
                "sites",
                new
                {
                    subject = "own.example.org",
                    altnames = new[] { name },
                    settings,
                }
            )
        ).Is(status);
        (await tenant.PatchAsync("sites/pinned.example.com", new { altnames = new[] { name }, settings })).Is(status);
        Assert.Equal(before, await File.ReadAllTextAsync(ConfigFile));
    }

    [Fact]
    public async Task The_operator_may_give_a_tenant_a_name_under_its_wildcard()
    {
        await (await SignInAsync()).AddAsync("shop.hosted.example.com", "t1");
        (
            await (await SignInAsync("t1")).PatchAsync(
                "sites/shop.hosted.example.com",
                new { altnames = new[] { "shop.example.org" } }
            )
        ).Is(200);
    }

    [Fact]
    public async Task Of_tenants_racing_for_a_name_and_its_wildcard_one_wins()
    {
        var callers = await Task.WhenAll(Enumerable.Range(0, 6).Select(i => SignInAsync($"racer{i}")));
        var answers = await Task.WhenAll(
            callers.Select(
                (caller, i) =>
                    caller.PostAsync(
                        "sites",
                        new
                        {
                            subject = i % 2 == 0 ? "*.example.org" : "a.example.org",
                            settings = new { challengeSetup = "shared" },
                        }
                    )
            )
        );
        Assert.Equal([201, 409, 409, 409, 409, 409], answers.Select(answer => answer.Status).Order());
    }

    [Fact]
    public async Task A_wildcard_needs_a_dns_set_up_and_a_tenant_keeps_to_its_quota()
    {
        var small = await SignInAsync("small");
        var refused = (await small.PostAsync("sites", new { subject = "*.example.org" })).IsProblem(400, "invalid");
        Assert.StartsWith("*.example.org is a wildcard", refused["detail"]);
        await small.AddAsync("one.example.org");
        (await small.PostAsync("sites", new { subject = "one.example.org" })).IsProblem(409, "exists");
        (await small.PostAsync("sites", new { subject = "two.example.org" })).IsProblem(409, "quota");
    }

    [Fact]
    public async Task A_tenants_new_wildcards_are_limited()
    {
        var altnames = Enumerable.Range(0, NameClaims.WildcardsPerMinute + 1).Select(i => $"*.w{i}.example.org");
        (
            await (await SignInAsync("t1")).PostAsync(
                "sites",
                new
                {
                    subject = "example.org",
                    altnames,
                    settings = new { challengeSetup = "shared" },
                }
            )
        ).IsProblem(429, "too-many");
    }

    [Fact]
    public async Task A_subject_that_was_removed_comes_back_without_its_old_settings()
    {
        (await (await SignInAsync("t1")).SendAsync("DELETE", "sites/pinned.example.com")).Is(204);
        await (await SignInAsync("t2")).AddAsync("pinned.example.com");
        Assert.Empty((await Engine.Sites.GetAsync("pinned.example.com")).Settings);
    }

    [Fact]
    public async Task Removing_and_adding_a_site_does_not_renew_a_tenants_allowance()
    {
        var tenant = await SignInAsync("t1");
        for (var i = 0; i < Allowance.PerSite; i++)
        {
            await tenant.AddAsync("again.example.org");
            (await tenant.SendAsync("DELETE", "sites/again.example.org")).Is(204);
        }

        Clock.Now += (await (await SignInAsync("t1")).PostAsync("sites", new { subject = "again.example.org" }))
            .IsProblem(429, "too-many")
            .Headers.RetryAfter.Delta.Value;
        await tenant.AddAsync("again.example.org");
        (await tenant.PostAsync("sites/again.example.org/renew")).IsProblem(429, "too-many");
    }
}
