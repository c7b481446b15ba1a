using System.Net;
using System.Text.Json.Nodes;

namespace Certwright.Core.Tests.RealCas;

public sealed class PassingFaultTests
{
    private const string Subject = "shop.com";

    [Theory]
    [InlineData("404")]
    [InlineData("404 as a page")]
    [InlineData("bare 429")]
    [InlineData("500")]
    [InlineData("500 as Boulder sends it")]
    [InlineData("reset")]
    [InlineData("lost reply")]
    public async Task One_passing_fault_at_any_request_of_an_order_ends_in_one_certificate(string fault)
    {
        var random = new Random(2027);
        var steps = new HashSet<Step>();
        foreach (var finalizesLater in new[] { false, true })
        {
            for (var (position, reached) = (1, true); reached; position++)
            {
                await using var rig = new OnBoulder();
                await rig.AddAsync([new Site(Subject) { Altnames = Names.Of(Subject, "www.shop.com") }]);
                (rig.Ca.FinalizesLater, rig.Ca.ValidationReads) = (finalizesLater, random.Next(3));
                rig.Clock.Wait = time =>
                    time == TimeSpan.FromSeconds(60) ? TimeSpan.Zero : TestClock.NoShortWaits(time);
                var seen = 0;
                rig.Wire.Fault = exchange =>
                    Interlocked.Increment(ref seen) == position
                        ? Inject(exchange)
                        : Task.FromResult<HttpResponseMessage>(null);

                var result = Assert.Single(await rig.Engine.RenewAsync());

                // Only a wait that the CA itself asks for may put the certificate off.
                if (result.Error is { } error && fault == "500 as Boulder sends it")
                {
                    rig.Clock.MoveTo(error.RetryAt);
                    result = Assert.Single(await rig.Engine.RenewAsync());
                }

                Assert.True(result.Outcome == RenewalOutcome.Issued, $"At request {position}: {result.Error}");
                Assert.Equal(
                    Assert.Single(rig.Ca.Certificates).Pem,
                    Assert.Single(await rig.Test.Store.CertificatesAsync()).Chain
                );
                Assert.Equal((1, 1), (rig.Ca.AccountCount, rig.Ca.OrderCount));
                Assert.Empty(rig.Test.Challenges.Published);
                reached = seen >= position;
            }
        }

        Assert.Equal(Enum.GetValues<Step>().Except([Step.Revoke]), steps.Order());

        async Task<HttpResponseMessage> Inject(Exchange exchange)
        {
            steps.Add(exchange.Step);
            using var lost = fault == "lost reply" ? await exchange.Forward() : null;
            return fault switch
            {
                "404" => Wire.Problem(404, "malformed"),
                "404 as a page" => Page(404),
                "bare 429" => Page(429),
                "500" => Wire.Problem(500, "serverInternal"),
                "500 as Boulder sends it" => Wire.Problem(500, "serverInternal", retryAfter: "60"),
                _ => throw new HttpRequestException(HttpRequestError.ResponseEnded, "The response ended prematurely."),
            };
        }
    }

    [Fact]
    public async Task Replicas_that_lag_behind_every_write_cost_no_order()
    {
        await using var rig = await OnBoulder.WithAsync(Subject);
        (rig.Ca.Lag, rig.Ca.FinalizesLater) = (3, true);

        await rig.Test.ExpectAsync(RenewalOutcome.Issued);

        Assert.Equal((1, 1, 12), (rig.Ca.OrderCount, rig.Ca.Certificates.Count, rig.Ca.Refusals.Count));
    }

    [Fact]
    public async Task A_new_account_that_the_CA_does_not_find_yet_is_not_registered_again()
    {
        await using var rig = await OnBoulder.WithAsync(Subject);
        rig.Wire.Answer(Step.NewOrder, () => Wire.Problem(400, "accountDoesNotExist"), times: 3);

        await rig.Test.ExpectAsync(RenewalOutcome.Issued);

        Assert.Equal(1, rig.Wire.Count(Step.NewAccount));
    }

    [Fact]
    public async Task An_order_that_a_replica_still_shows_as_ready_after_finalize_is_waited_for()
    {
        await using var rig = await OnBoulder.WithAsync(Subject);
        rig.Ca.FinalizesLater = true;
        var stale = 2;
        rig.Wire.Fault = async exchange =>
            exchange.Step == Step.Order && rig.Ca.Certificates.Count > 0 && stale-- > 0
                ? await exchange.EditAsync(order => order["status"] = "ready")
                : null;

        await rig.Test.ExpectAsync(RenewalOutcome.Issued);

        Assert.Equal(1, rig.Wire.Count(Step.Finalize));
    }

    [Theory]
    [InlineData(404, "malformed", 2, 1)]
    [InlineData(403, "unauthorized", 2, 1)]
    [InlineData(404, "malformed", 3, 2)]
    public async Task A_finalized_order_is_given_up_only_at_the_third_try_that_cannot_read_it(
        int status,
        string problem,
        int tries,
        int certificates
    )
    {
        await using var rig = await OnBoulder.WithAsync(Subject);
        rig.Ca.FinalizesLater = true;
        var hidden = true;
        rig.Wire.Fault = async exchange =>
            hidden && exchange.Request.RequestUri.AbsolutePath == "/order/0" && rig.Ca.Certificates.Count > 0
                ? Wire.Problem(status, problem)
                : null;

        await rig.Test.ExpectAsync(RenewalOutcome.Failed);
        await rig.Test.RestartAsync();
        await rig.Test.ExpectAsync(RenewalOutcome.Failed, Subject);
        hidden = tries > 2;
        await rig.Test.ExpectAsync(RenewalOutcome.Issued, Subject);

        Assert.Equal(certificates, rig.Ca.Certificates.Count);
    }

    [Fact]
    public async Task A_resumed_order_whose_challenge_is_being_validated_takes_the_conflict_as_answered()
    {
        await using var rig = await OnBoulder.WithAsync(Subject);
        rig.Ca.ValidationReads = 3;
        rig.Wire.Answer(Step.Order, () => Wire.Problem(503, "serverInternal", "3600"));
        rig.Clock.MoveTo((await rig.Test.ExpectAsync(RenewalOutcome.Failed)).RetryAt);

        rig.Wire.Fault = null;
        await rig.Test.ExpectAsync(RenewalOutcome.Issued);

        Assert.Equal(("conflict", 1), (Assert.Single(rig.Ca.Refusals).Type, rig.Ca.OrderCount));
    }

    [Theory]
    [InlineData("pending")]
    [InlineData("invalid")]
    public async Task A_failure_that_shows_only_on_the_challenge_is_reported_and_ends_the_order(string status)
    {
        await using var rig = await OnBoulder.WithAsync(Subject);
        rig.Ca.ValidationReads = int.MaxValue;
        rig.Wire.Fault = async exchange =>
            exchange.Step == Step.Authorization && rig.Wire.Count(Step.Challenge) > 0
                ? await exchange.EditAsync(json => Fail(json["challenges"][0]))
                : null;

        var error = await rig.Test.ExpectAsync(RenewalOutcome.Failed);

        Assert.Equal("The CA could not validate shop.com by http-01: could not connect.", error.Message);
        Assert.Empty(await rig.Test.Store.RecordsAsync("orders"));

        void Fail(JsonNode challenge) =>
            (challenge["status"], challenge["error"]) = (status, Json.Of(new { detail = "could not connect" }));
    }

    [Fact]
    public async Task A_front_end_that_takes_four_requests_at_once_gets_fewer_and_fails_no_site()
    {
        await using var rig = await OnBoulder.WithAsync(OnBoulder.Apart(100));
        var (inFlight, refused) = (0, 0);
        rig.Wire.Fault = async exchange =>
        {
            var crowded = Interlocked.Increment(ref inFlight) > 4;
            await Task.Delay(2);
            Interlocked.Add(ref refused, crowded ? 1 : 0);
            var reply = crowded ? Page(429) : await exchange.Forward();
            Interlocked.Decrement(ref inFlight);
            return reply;
        };
        rig.Clock.Wait = time => time.Ticks % TimeSpan.TicksPerSecond != 0 && time > TimeSpan.Zero ? time / 20 : time;

        await rig.Test.ExpectAllAsync(RenewalOutcome.Issued, 100);

        Assert.InRange(refused, 1, rig.Wire.Seen.Count / 3);
    }

    private static HttpResponseMessage Page(int status) =>
        new((HttpStatusCode)status) { Content = new StringContent($"<html>{status}</html>") };
}
