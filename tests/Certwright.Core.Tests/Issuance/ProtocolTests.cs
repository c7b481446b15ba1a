using System.Collections.Concurrent;
using System.Net;
using System.Text.Json.Nodes;
using Certwright.Pacing;

namespace Certwright.Core.Tests.Issuance;

[Collection(CaLab.Name)]
public sealed class ProtocolTests(CaLab lab)
{
    [Fact]
    public async Task Twenty_orders_succeed_when_half_of_all_nonces_are_rejected()
    {
        await using var pebble = await Pebble.StartAsync(
            new()
            {
                NonceRejectPercent = 50,
                HttpPort = lab.Pebble.HttpPort,
                DnsServer = lab.Pebble.DnsServer,
            }
        );
        await using var test = lab.OnPebble(Names.Numbered(20))
            .Trust(pebble.CaBundlePem)
            .Defaults(new { directoryUrl = pebble.DirectoryUrl });

        await test.ExpectAllAsync(RenewalOutcome.Issued, 20);

        Assert.True(test.Wire.Count(Step.NewOrder) + test.Wire.Count(Step.Finalize) > 40);
        await Eventually.TrueAsync(() => pebble.IssuedCount == 20);
    }

    [Fact]
    public async Task No_plugin_is_called_for_an_authorization_that_is_valid_already()
    {
        await using var pebble = await Pebble.StartAsync(
            new()
            {
                AuthzReusePercent = 100,
                HttpPort = lab.Pebble.HttpPort,
                DnsServer = lab.Pebble.DnsServer,
            }
        );
        await using var test = lab.OnPebble("example.com")
            .Trust(pebble.CaBundlePem)
            .Defaults(new { directoryUrl = pebble.DirectoryUrl });
        await test.ExpectAsync(RenewalOutcome.Issued);

        await test.ExpectAsync(RenewalOutcome.Renewed, force: true);
        await test.Site("example.com", new { altnames = "www.example.com" }).ExpectAsync(RenewalOutcome.Renewed);

        // Pebble can still, one time in a hundred, make a new authorization; what it offered as pending is what must be proved.
        Assert.Equal(test.Wire.Count(Step.Challenge), test.Challenges.Sets.Count);
        Assert.InRange(test.Challenges.Sets.Count(challenge => challenge.Name.Value == "example.com"), 1, 2);
    }

    [Fact]
    public async Task An_order_that_is_processing_for_thirty_seconds_is_polled_and_finalized_once()
    {
        await using var test = lab.OnPebble("example.com");
        var polls = 0;
        test.Wire.Fault = async exchange =>
        {
            if (exchange.Step == Step.Order && test.Wire.Count(Step.Finalize) > 0 && polls++ < 3)
            {
                test.Clock.Advance(TimeSpan.FromSeconds(10));
                return await exchange.EditAsync(StillProcessing);
            }

            return exchange.Step == Step.Finalize ? await exchange.EditAsync(StillProcessing) : null;
        };

        await test.Defaults(new { leaseDuration = "1h" }).ExpectAsync(RenewalOutcome.Issued);

        Assert.True(polls > 3);
        Assert.Equal(1, test.Wire.Count(Step.Finalize));
    }

    [Fact]
    public async Task An_order_that_is_processing_for_ever_is_left_at_the_deadline_and_taken_up_later()
    {
        await using var test = lab.OnPebble("example.com").Defaults(new { leaseDuration = "1h" });
        test.Wire.Fault = async exchange =>
        {
            if (exchange.Step is not (Step.Order or Step.Finalize) || test.Wire.Count(Step.Finalize) == 0)
            {
                return null;
            }

            test.Clock.Advance(TimeSpan.FromMinutes(1));
            return await exchange.EditAsync(StillProcessing);
        };

        Assert.Contains("The order is kept", (await test.ExpectAsync(RenewalOutcome.Failed)).Remedy);
        test.Wire.Fault = null;
        await test.RestartAsync();
        await test.ExpectAsync(RenewalOutcome.Issued, "example.com");

        Assert.Equal((1, 1), (test.Wire.Count(Step.NewOrder), test.Wire.Count(Step.Finalize)));
    }

    [Fact]
    public async Task A_short_Retry_After_is_waited_out()
    {
        await using var test = lab.OnPebble("example.com");
        var waits = new ConcurrentBag<TimeSpan>();
        test.Clock.Wait = time =>
        {
            waits.Add(time);
            return time.TotalSeconds is > 1 and <= 2 ? TimeSpan.FromMilliseconds(1) : time;
        };
        test.Wire.Answer(Step.NewOrder, () => Wire.Problem(503, "serverInternal", "2"), times: 1);

        await test.ExpectAsync(RenewalOutcome.Issued);

        Assert.Equal(2, test.Wire.Count(Step.NewOrder));
        Assert.Contains(waits, time => time.TotalSeconds is > 0.03 and <= 2);
    }

    [Fact]
    public async Task A_long_Retry_After_frees_the_worker_and_survives_a_restart_and_force()
    {
        await using var test = lab.OnPebble("example.com");
        var until = test.Clock.Now.AddHours(3);
        test.Wire.Answer(Step.NewOrder, () => Wire.Problem(429, "rateLimited", $"{until:R}"), times: 1);

        var error = await test.ExpectAsync(RenewalOutcome.Failed);
        Assert.InRange(error.RetryAt.Value, until.AddSeconds(-1), until.AddMinutes(5));
        Assert.Equal(0, test.Part<WorkQueue>().Busy);
        await test.RestartAsync();
        await test.ExpectAsync(RenewalOutcome.Deferred);
        await test.ExpectAsync(RenewalOutcome.Deferred, "example.com", force: true);
        Assert.Equal(1, test.Wire.Count(Step.NewOrder));

        test.Clock.MoveTo(error.RetryAt);
        await test.ExpectAsync(RenewalOutcome.Issued);
    }

    [Fact]
    public async Task After_an_HTML_504_the_order_is_read_again_and_its_status_trusted_before_its_header()
    {
        await using var test = lab.OnPebble("example.com");
        test.Wire.Fault = async exchange =>
        {
            var reply = await exchange.Forward();
            if (
                exchange.Step == Step.Order
                && (string)JsonNode.Parse(await reply.Content.ReadAsStringAsync())["status"] is "ready" or "valid"
            )
            {
                reply.Headers.RetryAfter = new(TimeSpan.FromDays(1));
            }

            return exchange.Step == Step.Finalize
                ? new(HttpStatusCode.GatewayTimeout) { Content = new StringContent("<html>Gateway Timeout</html>") }
                : reply;
        };

        await test.ExpectAsync(RenewalOutcome.Issued);

        Assert.Equal(1, test.Wire.Count(Step.Finalize));
    }

    [Fact]
    public async Task Unknown_entries_and_challenges_and_a_missing_contact_are_ignored()
    {
        await using var test = lab.OnPebble("example.com");
        test.Wire.Fault = async exchange =>
            exchange.Step switch
            {
                Step.Directory => await exchange.EditAsync(json => json["x7Qz"] = new JsonArray(1, "two")),
                Step.NewAccount => await exchange.EditAsync(json => json.AsObject().Remove("contact")),
                Step.Authorization => await exchange.EditAsync(json =>
                {
                    json["challenges"]
                        .AsArray()
                        .Insert(
                            0,
                            Json.Of(
                                new
                                {
                                    type = "quantum-01",
                                    url = test.DirectoryUrl,
                                    status = "pending",
                                    token = "abc",
                                }
                            )
                        );
                    json["challenges"]
                        .AsArray()
                        .Insert(
                            0,
                            Json.Of(
                                new
                                {
                                    type = "http-01",
                                    url = test.DirectoryUrl,
                                    status = "pending",
                                }
                            )
                        );
                }),
                _ => null,
            };

        await test.ExpectAsync(RenewalOutcome.Issued);

        Assert.Empty(test.Warnings);
    }

    [Fact]
    public async Task New_terms_stop_the_order_and_their_URL_is_shown()
    {
        await using var test = lab.OnPebble("example.com");
        test.Wire.Answer(Step.NewOrder, () =>
        {
            var reply = Wire.Problem(403, "userActionRequired", more: new { instance = "https://ca.example/agree" });
            reply.Headers.Add("Link", "<https://ca.example/terms-2>;rel=\"terms-of-service\"");
            return reply;
        });

        var error = await test.ExpectAsync(RenewalOutcome.Failed);

        Assert.Contains("https://ca.example/agree", error.Remedy);
        Assert.Contains("https://ca.example/terms-2", error.Remedy);
        Assert.Equal((1, 1), (test.Wire.Count(Step.NewOrder), test.Wire.Count(Step.NewAccount)));
    }

    [Fact]
    public async Task A_chain_to_a_root_that_this_machine_does_not_know_is_stored_as_received()
    {
        await using var test = lab.OnPebble("example.com");
        string sent = null;
        test.Wire.Fault = async exchange =>
        {
            var reply = await exchange.Forward();
            sent = exchange.Step == Step.Certificate ? await reply.Content.ReadAsStringAsync() : sent;
            return reply;
        };

        var certificate = await test.Engine.GetAsync("example.com");

        Assert.Equal(sent, certificate.ChainPem);
        Assert.Equal(sent, Assert.Single(await test.Store.CertificatesAsync()).Chain);
    }

    [Fact]
    public async Task A_certificate_for_another_key_is_not_stored()
    {
        await using var test = lab.OnPebble("example.com");
        test.Wire.Answer(Step.Certificate, () =>
            new() { Content = new StringContent(new TestCertificates().Issue(["example.com"]).FullChainPem) }
        );

        Assert.Contains("is for another key", (await test.ExpectAsync(RenewalOutcome.Failed)).Message);

        Assert.Empty(await test.Store.CertificatesAsync());
    }

    [Fact]
    public async Task What_a_CA_says_cannot_forge_a_line()
    {
        await using var test = lab.OnPebble("example.com");
        test.Wire.Answer(Step.NewOrder, () =>
            Wire.Problem(400, "rejectedIdentifier", more: new { detail = "no\nError forged\u001b[2J" })
        );

        var error = await test.ExpectAsync(RenewalOutcome.Failed);

        Assert.Contains("forged", error.Message);
        Assert.DoesNotContain(error.Message, char.IsControl);
    }

    private static void StillProcessing(JsonNode order)
    {
        order["status"] = "processing";
        order.AsObject().Remove("certificate");
    }
}
