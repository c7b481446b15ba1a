using Microsoft.Extensions.Time.Testing;

namespace Certwright.LocalCa.Tests.Orders;

public sealed class OrderTests(SharedCa shared) : CaTest(shared)
{
    [Fact]
    public async Task An_order_is_pending_then_ready_then_valid_and_is_finalized_once()
    {
        var order = (await Client.OrderAsync(["B.localhost", "a.localhost", "b.localhost"])).Expect(201);
        var csr = new TestKey().Request(["a.localhost", "b.localhost"]).CreateSigningRequest();
        Assert.Equal(
            ["b.localhost", "a.localhost"],
            order.Json["identifiers"].AsArray().Select(identifier => identifier.Text("value"))
        );
        Assert.Equal("pending", order.Status);
        (await Client.FinalizeAsync(order, csr)).ExpectProblem("orderNotReady", 403);

        await Host.ProveAsync(Client, order);
        Assert.Equal("ready", (await Client.PostAsync(order.Location)).Status);
        var answers = await Task.WhenAll(Enumerable.Range(0, 4).Select(_ => Client.FinalizeAsync(order, csr)));

        Assert.Equal([200, 403, 403, 403], answers.Select(answer => answer.Code).Order());
        Assert.Equal("valid", (await Client.PostAsync(order.Location)).Status);
    }

    [Theory]
    [InlineData("a.localhost", "a.localhost", "http-01 tls-alpn-01 dns-01 dns-account-01 dns-persist-01")]
    [InlineData("*.a.localhost", "a.localhost", "dns-01 dns-account-01 dns-persist-01")]
    [InlineData("*.xn--fa-hia.localhost", "xn--fa-hia.localhost", "dns-01 dns-account-01 dns-persist-01")]
    [InlineData("127.0.0.1", "127.0.0.1", "http-01 tls-alpn-01")]
    public async Task An_identifier_is_offered_the_challenges_that_can_prove_it(
        string name,
        string validated,
        string types
    )
    {
        var url = (await Client.OrderAsync([name])).Json.Texts("authorizations")[0];

        var authorization = (await Client.PostAsync(url)).Json;

        Assert.Equal(validated, authorization["identifier"].Text("value"));
        Assert.Equal(name == validated ? null : true, (bool?)authorization["wildcard"]);
        Assert.Equal(
            types.Split(' '),
            authorization["challenges"].AsArray().Select(challenge => challenge.Text("type"))
        );
    }

    [Fact]
    public async Task A_wildcard_cannot_be_proved_by_http()
    {
        var challenge = await Client.ChallengeAsync("*.a.localhost", "dns-01");

        (await Client.PostAsync(challenge.Url.Replace("/dns-01", "/http-01"), new { })).ExpectProblem("malformed", 404);
    }

    [Theory]
    [InlineData("dns", "", "rejectedIdentifier")]
    [InlineData("dns", "a.localhost.", "rejectedIdentifier")]
    [InlineData("dns", "a_b.localhost", "rejectedIdentifier")]
    [InlineData("dns", "-a.localhost", "rejectedIdentifier")]
    [InlineData("dns", "a.*.localhost", "rejectedIdentifier")]
    [InlineData("dns", "\u212a.localhost", "rejectedIdentifier")]
    [InlineData("dns", "xn--0.localhost", "rejectedIdentifier")]
    [InlineData("dns", "127.0.0.1", "rejectedIdentifier")]
    [InlineData("ip", "127.1", "rejectedIdentifier")]
    [InlineData("ip", "0:0:0:0:0:0:0:1", "rejectedIdentifier")]
    [InlineData("email", "a@localhost", "unsupportedIdentifier")]
    public async Task A_bad_identifier_is_named_in_a_subproblem(string type, string value, string problem)
    {
        var answer = await Client.PostAsync(
            "new-order",
            new { identifiers = new[] { new { type = "dns", value = "good.localhost" }, new { type, value } } }
        );

        Assert.Equal(
            value,
            Assert.Single(answer.ExpectProblem(problem).Json["subproblems"].AsArray())["identifier"].Text("value")
        );
    }

    [Fact]
    public async Task An_order_must_fit_its_profile()
    {
        string[] names = [.. Enumerable.Range(0, 101).Select(i => $"n{i}.localhost")];

        (await Client.OrderAsync(names[..100])).Expect(201);
        (await Client.OrderAsync(names)).ExpectProblem("malformed");
        (await Client.OrderAsync(names[..26], "tlsserver")).ExpectProblem("malformed");
        (await Client.OrderAsync([])).ExpectProblem("malformed");
        (await Client.OrderAsync(names[..1], "eternal")).ExpectProblem("invalidProfile");
        (await Client.OrderAsync(["127.0.0.1"], "classic")).ExpectProblem("rejectedIdentifier");
        Assert.Equal("shortlived", (await Client.OrderAsync(["127.0.0.1"])).Json.Text("profile"));
        (
            await Client.PostAsync(
                "new-order",
                new
                {
                    identifiers = new[] { new { type = "dns", value = names[0] } },
                    notAfter = "2040-01-01T00:00:00Z",
                }
            )
        ).ExpectProblem("malformed");
    }

    [Fact]
    public async Task Another_account_can_reach_nothing_of_an_order()
    {
        var order = await Client.OrderAsync(["a.localhost"]);
        var challenge = await Client.ChallengeAtAsync(order.Json.Texts("authorizations")[0], "http-01");
        var issued = await Host.IssueAsync(Client, ["a.localhost"]);
        var other = await Ca.AccountAsync();

        foreach (
            var url in new[]
            {
                order.Location,
                order.Json.Text("finalize"),
                challenge.AuthorizationUrl,
                challenge.Url,
                issued.Url,
                Client.Kid + "/orders",
            }
        )
        {
            (await other.PostAsync(url)).ExpectProblem("unauthorized", 403);
        }
    }

    [Fact]
    public async Task Deactivating_an_authorization_ends_its_order()
    {
        var order = await Client.OrderAsync(["a.localhost"]);
        await Host.ProveAsync(Client, order);
        var url = order.Json.Texts("authorizations")[0];

        (await Client.PostAsync(url, new { status = "valid" })).ExpectProblem("malformed");
        Assert.Equal("deactivated", (await Client.PostAsync(url, new { status = "deactivated" })).Status);

        Assert.Equal("invalid", (await Client.PostAsync(order.Location)).Status);
        Assert.Empty((await Client.PostAsync(Client.Kid + "/orders")).Json.Texts("orders"));
    }

    [Fact]
    public async Task The_orders_list_comes_in_pages()
    {
        var orders = await Task.WhenAll(
            Enumerable.Range(0, 101).Select(async i => (await Client.OrderAsync([$"n{i}.localhost"])).Location)
        );

        var first = await Client.PostAsync((await Client.PostAsync(Client.Kid)).Json.Text("orders"));
        var last = await Client.PostAsync(
            first
                .Response.Headers.GetValues("Link")
                .Single(link => link.EndsWith("\"next\"", StringComparison.Ordinal))
                .Split('<', '>')[1]
        );

        Assert.Equal(orders.Order(), first.Json.Texts("orders").Concat(last.Json.Texts("orders")).Order());
        Assert.DoesNotContain("next", last.Header("Link"));
    }

    [Fact]
    public async Task An_order_expires_after_a_week()
    {
        var clock = new FakeTimeProvider();
        using var folder = new TempFolder();
        await using var ca = await TestCa.StartAsync(folder, Host, clock);
        var client = await ca.AccountAsync();
        var ready = await client.OrderAsync(["a.localhost"]);
        await Host.ProveAsync(client, ready);
        var pending = await client.ChallengeAsync("b.localhost", "http-01");

        clock.Advance(TimeSpan.FromDays(7));

        Assert.Equal("invalid", (await client.PostAsync(ready.Location)).Status);
        Assert.Equal("expired", (await client.PostAsync(pending.AuthorizationUrl)).Status);
        (await client.PostAsync(pending.Url, new { })).ExpectProblem("malformed");
    }
}
