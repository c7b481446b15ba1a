namespace Certwright.Core.Tests.Issuance;

[Collection(CaLab.Name)]
public sealed class FallbackTests(CaLab lab)
{
    [Theory]
    [InlineData(500, "serverInternal")]
    [InlineData(400, "rejectedIdentifier")]
    public async Task A_fallback_issues_when_the_CA_will_not_and_the_next_renewal_goes_back(int status, string problem)
    {
        await using var test = lab.OnPebble("example.com");
        var fallback = await lab.AddLocalCaAsync(test);
        test.Defaults(new { fallbacks = new[] { new { directoryUrl = fallback } } })
            .Wire.Answer(Step.NewOrder, () => Wire.Problem(status, problem), times: status == 500 ? 3 : 1);

        await test.ExpectAsync(RenewalOutcome.Issued);
        await test.ExpectAsync(RenewalOutcome.Unchanged);
        Assert.Equal(fallback, (await test.Engine.GetAsync("example.com")).DirectoryUrl);
        Assert.Contains(problem, Assert.Single(test.Warnings));

        await test.ExpectAsync(RenewalOutcome.Renewed, force: true);
        Assert.Equal(test.DirectoryUrl, (await test.Engine.GetAsync("example.com")).DirectoryUrl);
    }

    [Fact]
    public async Task When_every_CA_refuses_the_first_ones_words_are_reported()
    {
        await using var test = lab.OnPebble("example.com")
            .Defaults(new { fallbacks = new[] { new { directoryUrl = $"https://127.0.0.1:{Ports.Next()}/dir" } } });
        test.Wire.Answer(Step.NewOrder, () => Wire.Problem(400, "rejectedIdentifier"));

        Assert.Contains("The CA says rejectedIdentifier", (await test.ExpectAsync(RenewalOutcome.Failed)).Message);
    }

    [Fact]
    public async Task A_CA_that_is_down_is_not_asked_by_every_site()
    {
        await using var test = lab.OnPebble(Names.Numbered(30)).Defaults(new { concurrency = 1 });
        test.Clock.Wait = TestClock.NoShortWaits;
        test.Wire.Answer(Step.NewOrder, () => Wire.Problem(500, "serverInternal"));

        await test.ExpectAllAsync(RenewalOutcome.Failed, 30);

        // Each site that asks tries three times.
        Assert.InRange(test.Wire.Count(Step.NewOrder), 3 * 8, 3 * 12);
    }

    [Fact]
    public async Task A_fault_in_ARI_alone_stops_no_order()
    {
        await using var test = (await lab.OnLocalCaAsync(Names.Numbered(10))).Defaults(new { concurrency = 1 });
        await test.ExpectAllAsync(RenewalOutcome.Issued, 10);
        test.Clock.Wait = TestClock.NoShortWaits;
        test.Wire.Answer(Step.RenewalInfo, () => Wire.Problem(500, "serverInternal"));
        test.Clock.Advance(TimeSpan.FromDays(2));
        await test.ExpectAllAsync(RenewalOutcome.Unchanged, 10);

        Assert.NotNull(await test.Site("new.example.com").Engine.GetAsync("new.example.com"));

        Assert.Contains("could not be asked when to renew", Assert.Single(test.Warnings));
    }
}
