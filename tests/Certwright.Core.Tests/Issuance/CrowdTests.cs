using Certwright.Issuance;
using Certwright.Pacing;

namespace Certwright.Core.Tests.Issuance;

[Collection(CaLab.Name)]
public sealed class CrowdTests(CaLab lab)
{
    [Fact]
    public async Task A_crowd_for_a_due_name_causes_one_ARI_request_and_one_order()
    {
        await using var test = await lab.OnLocalCaAsync("example.com");
        var old = await test.Engine.GetAsync("example.com");
        var (asked, order) = (test.Wire.Count(Step.RenewalInfo), new Gate());
        test.Wire.Fault = async exchange =>
        {
            await (exchange.Step == Step.NewOrder ? order.PassAsync() : Task.CompletedTask);
            return null;
        };
        test.Clock.MoveTo(old.ExpiresAt.AddDays(-2));

        var served = await Task.WhenAll(Enumerable.Range(0, 200).Select(_ => test.Engine.GetAsync("example.com")));
        await order.ReachedAsync();
        Assert.Equal(asked + 1, test.Wire.Count(Step.RenewalInfo));
        order.Open();
        await test.Part<SiteJobs>().DrainAsync();

        Assert.All(served, certificate => Assert.Equal(old.Serial, certificate.Serial));
        Assert.Equal(1, order.Arrivals);
        Assert.Single(test.Events.OfType<CertRenewalEvent>());
    }

    [Fact]
    public async Task Two_thousand_new_names_wait_in_line_and_their_timeouts_start_with_their_work()
    {
        const int Names = 2000;
        await using var test = (await lab.OnLocalCaAsync()).Defaults(new { concurrency = 1 });
        test.Configure = options => options.FindSite = (lookup, _) => Task.FromResult(new Site(lookup.Servername));
        await test.Engine.GetAsync("first.example.com");

        // A refusal is the cheapest way for the CA to show that each name got its turn.
        test.Wire.Answer(Step.NewOrder, () =>
        {
            var refusal = Wire.Problem(400, "rejectedIdentifier");
            refusal.Headers.Add("Replay-Nonce", "bm9uY2U");
            return refusal;
        });
        var worker = await test.Part<WorkQueue>().EnterAsync(null, isUrgent: false, default);
        var visits = Enumerable
            .Range(0, Names)
            .Select(number => Record.ExceptionAsync(() => test.Engine.GetAsync($"n{number}.example.com")))
            .ToList();
        await Eventually.TrueAsync(() => test.Part<WorkQueue>().Waiting == Names);
        Assert.Equal(1, test.Wire.Count(Step.NewOrder));

        test.Clock.Advance(TimeSpan.FromHours(1));
        worker.Dispose();

        Assert.All(await Task.WhenAll(visits), error => Assert.Contains("rejectedIdentifier", error.Message));
        Assert.Equal(1 + Names, test.Wire.Count(Step.NewOrder));
    }
}
