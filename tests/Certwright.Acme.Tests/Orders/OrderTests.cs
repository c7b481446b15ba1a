using System.Text.Json.Nodes;
using static Certwright.Acme.Tests.ScriptedCa;

namespace Certwright.Acme.Tests;

public sealed class OrderTests : IDisposable
{
    private static readonly CertificateSigningRequest Csr = PebbleCa.Csr("a.test");
    private readonly ScriptedCa _ca = new();

    public void Dispose() => _ca.Dispose();

    [Fact]
    public async Task A_slow_order_is_polled_quickly_at_first_and_finalized_once()
    {
        _ca.On("/finalize", _ => Order("processing"));
        _ca.On("/order", call => Order(call.At.TotalSeconds < 30 ? "processing" : "valid"));

        var order = await _ca.Account.FinalizeAsync(await FinalizeAsync(), Csr);
        order = await _ca.Account.WaitForOrderAsync(order, Timeout.InfiniteTimeSpan);

        Assert.Equal(AcmeStatus.Valid, order.Status);
        Assert.Single(_ca.CallsTo("/finalize"));
        Assert.Equal(
            [25, 50, 100, 200, 400, 800, 1600, 3200, 5000, 5000, 5000, 5000, 5000],
            _ca.Time.Waits.Select(wait => wait.TotalMilliseconds)
        );
    }

    [Fact]
    public async Task An_endless_order_stops_at_the_deadline_and_can_be_resumed()
    {
        _ca.On("/order", _ => Order("processing"));

        await Assert.ThrowsAsync<AcmeTimeoutException>(() => WaitAsync(seconds: 60));

        Assert.Equal(60, _ca.Calls.Last().At.TotalSeconds);
        _ca.On("/order", _ => Order("valid"));
        Assert.NotNull((await WaitAsync(seconds: 60)).Certificate);
    }

    [Theory]
    [InlineData(504, "<html>Gateway Timeout</html>")]
    [InlineData(503, "<html>Busy</html>")]
    [InlineData(200, "<html>OK</html>")]
    [InlineData(403, """{"type":"urn:ietf:params:acme:error:orderNotReady"}""")]
    [InlineData(0, null)]
    public async Task After_an_unclear_reply_to_finalize_the_order_is_read_again(int status, string? body)
    {
        _ca.On("/finalize", _ =>
            body is null ? throw new IOException("Connection reset") : Text(body, status).With("Retry-After", "1")
        );
        _ca.On("/order", _ => Order("valid"));

        Assert.Equal(AcmeStatus.Valid, (await FinalizeAsync()).Status);
        Assert.Single(_ca.CallsTo("/finalize"));
    }

    [Fact]
    public async Task The_status_is_trusted_before_a_Retry_After_of_a_day()
    {
        _ca.On(
            "/order",
            _ => Order("processing").With("Retry-After", "3"),
            _ => Order("processing").With("Retry-After", "86400"),
            _ => Order("valid").With("Retry-After", "86400")
        );

        Assert.Equal(AcmeStatus.Valid, (await WaitAsync(seconds: 600)).Status);
        Assert.Equal([0.025, 3, 60], _ca.Time.Waits.Select(wait => wait.TotalSeconds));
    }

    [Fact]
    public async Task A_busy_CA_gets_the_CSR_again_only_once_the_order_is_seen_to_be_ready()
    {
        _ca.On("/finalize", _ => Text("", 503).With("Retry-After", "2"), _ => Order("valid"));
        _ca.On("/order", _ => Order("ready"));

        await FinalizeAsync();

        Assert.Equal(
            ["/finalize", "/order", "/finalize"],
            _ca.Calls.Where(call => call.Header is not null).Select(call => call.Path)
        );
    }

    [Fact]
    public async Task An_order_that_failed_behind_an_unclear_reply_comes_back_invalid()
    {
        _ca.On("/finalize", _ => Text("", 504));
        _ca.On("/order", _ => Order("invalid"));

        Assert.Equal(AcmeStatus.Invalid, (await FinalizeAsync()).Status);
    }

    [Fact]
    public async Task When_the_order_cannot_be_read_either_the_first_fault_is_reported()
    {
        _ca.On("/finalize", _ => Text("", 504));
        _ca.On("/order", _ => Text("", 502));

        Assert.Equal(504, (await Assert.ThrowsAsync<AcmeException>(FinalizeAsync)).StatusCode);
        Assert.Single(_ca.CallsTo("/finalize"));
    }

    [Fact]
    public async Task Polling_rides_out_passing_faults_but_not_a_long_pause_or_a_refusal()
    {
        _ca.On(
            "/order",
            _ => Text("", 502),
            _ => throw new IOException("Reset"),
            _ => Order("valid"),
            _ => Text("", 503).With("Retry-After", "3600"),
            _ => Problem(404, "malformed")
        );

        Assert.Equal(AcmeStatus.Valid, (await WaitAsync(seconds: 60)).Status);
        Assert.NotNull((await Assert.ThrowsAsync<AcmeException>(() => WaitAsync(seconds: 60))).RetryAt);
        Assert.Equal(404, (await Assert.ThrowsAsync<AcmeException>(() => WaitAsync(seconds: 60))).StatusCode);
    }

    [Fact]
    public async Task An_order_carries_its_profile_and_validity()
    {
        _ca.Directory["meta"] = JsonNode.Parse("""{"profiles":{"short":""}}""");
        _ca.On("/new-order", _ => Order("ready"));

        await _ca.Account.CreateOrderAsync(
            OneName with
            {
                Profile = "short",
                NotAfter = new(2027, 2, 1, 2, 0, 0, TimeSpan.FromHours(2)),
            }
        );

        Assert.Equal(
            """{"identifiers":[{"type":"dns","value":"a.test"}],"profile":"short","notAfter":"2027-02-01T00:00:00Z"}""",
            _ca.Calls.Last().Payload.ToJsonString()
        );
    }

    [Fact]
    public async Task A_profile_is_not_dropped_in_silence() =>
        Assert.Contains(
            "offers no profiles",
            (
                await Assert.ThrowsAsync<AcmeException>(() =>
                    _ca.Account.CreateOrderAsync(OneName with { Profile = "short" })
                )
            ).Message
        );

    [Fact]
    public async Task The_account_key_is_refused_as_a_certificate_key()
    {
        var csr = CertificateSigningRequest.Create(_ca.Account.Key, OneName.Identifiers);

        await Assert.ThrowsAsync<ArgumentException>(() =>
            _ca.Account.FinalizeAsync(OrderThatIs(AcmeStatus.Ready), csr)
        );
        Assert.Empty(_ca.Calls);
    }

    [Theory]
    [InlineData("10.1")]
    [InlineData("010.0.0.1")]
    [InlineData("fe80::1%eth0")]
    [InlineData("a.test")]
    public void An_address_that_could_be_misread_is_refused(string address) =>
        Assert.Throws<ArgumentException>(() => AcmeIdentifier.Ip(address));

    [Theory]
    [InlineData("2001:db8::5efe:192.0.2.1", "2001:db8::5efe:c000:201")]
    [InlineData("1:0:0:0:200:5efe:0.0.0.0", "1::200:5efe:0:0")]
    [InlineData("1:2:3:4:0:5efe:1.2.0.0", "1:2:3:4:0:5efe:102:0")]
    [InlineData("::192.0.2.1", "::c000:201")]
    [InlineData("2001:DB8:0::1", "2001:db8::1")]
    public void An_IPv6_address_is_written_in_hex(string address, string written) =>
        Assert.Equal(written, AcmeIdentifier.Ip(address).Value);

    [Theory]
    [InlineData("pending", true)]
    [InlineData("invalid", true)]
    [InlineData("processing", false)]
    public async Task An_error_on_a_challenge_ends_the_wait_unless_the_CA_is_trying_again(string status, bool ends)
    {
        var challenge = new
        {
            type = "http-01",
            url = $"{Root}/challenge",
            status,
            error = new { detail = "refused" },
        };
        _ca.On("/order", call => Order(call.At.TotalSeconds < 30 ? "pending" : "ready", "/done", "/authz"));
        _ca.On("/done", _ => Authorization("b.test", "valid"));
        _ca.On("/authz", _ => Json(
                new
                {
                    status = "pending",
                    identifier = new { type = "dns", value = "a.test" },
                    challenges = new[] { challenge },
                }
            ));

        var order = await _ca.Account.WaitForOrderAsync(OrderThatIs(AcmeStatus.Pending), TimeSpan.FromMinutes(1));

        Assert.Equal(
            ends ? (AcmeStatus.Invalid, "refused") : (AcmeStatus.Ready, null),
            (order.Status, order.Error?.Detail)
        );
        Assert.Equal(ends, _ca.Time.Elapsed < TimeSpan.FromSeconds(2));
        Assert.Single(_ca.CallsTo("/done"));
    }

    private Task<AcmeOrder> FinalizeAsync() => _ca.Account.FinalizeAsync(OrderThatIs(AcmeStatus.Ready), Csr);

    private Task<AcmeOrder> WaitAsync(int seconds) =>
        _ca.Account.WaitForOrderAsync(OrderThatIs(AcmeStatus.Processing), TimeSpan.FromSeconds(seconds));
}
