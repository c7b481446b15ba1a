using static Certwright.Acme.Tests.ScriptedCa;

namespace Certwright.Acme.Tests;

public sealed class RetryTests : IDisposable
{
    private readonly ScriptedCa _ca = new();

    public void Dispose() => _ca.Dispose();

    [Fact]
    public async Task A_bad_nonce_is_retried_with_the_errors_own_but_not_for_ever()
    {
        _ca.On("/new-order", _ => Problem(400, "badNonce"));

        var error = await FailAsync();

        var calls = _ca.CallsTo("/new-order");
        Assert.True(error.Is("badNonce") && error.IsTransient);
        Assert.Equal(51, calls.Count);
        Assert.Equal(
            calls.SkipLast(1).Select(call => call.NonceGiven),
            calls.Skip(1).Select(call => (string)call.Header["nonce"])
        );
        Assert.Single(_ca.CallsTo("/nonce"));
    }

    [Fact]
    public async Task A_crowd_asks_for_nonces_no_faster_than_Lets_Encrypt_allows()
    {
        var answer = new TaskCompletionSource();
        _ca.Hold = (call, _) => call.Path == "/new-order" ? answer.Task : Task.CompletedTask;
        _ca.On("/new-order", _ => Order("ready"));

        var orders = Task.WhenAll(Enumerable.Range(0, 50).Select(_ => _ca.Account.CreateOrderAsync(OneName)));
        await Eventually.TrueAsync(() => _ca.CallsTo("/new-order").Count == 50);
        answer.SetResult();
        await orders;
        await Task.WhenAll(Enumerable.Range(0, 50).Select(_ => _ca.Account.CreateOrderAsync(OneName)));

        Assert.Equal(50, _ca.CallsTo("/nonce").Count);
        Assert.All(_ca.CallsTo("/nonce").Index(), fetch =>
            Assert.True(fetch.Index < 10 + (20 * fetch.Item.At.TotalSeconds))
        );
    }

    [Fact]
    public async Task A_short_Retry_After_is_waited_out()
    {
        _ca.On("/nonce", _ => Text("", 503).With("Retry-After", "1"), _ => Text(""));
        _ca.On("/new-order", _ => Problem(503, "rateLimited").With("Retry-After", "2"), _ => Order("ready"));

        await _ca.Account.CreateOrderAsync(OneName);

        Assert.Equal([1, 3], _ca.CallsTo("/new-order").Select(call => call.At.TotalSeconds));
    }

    [Fact]
    public async Task A_long_Retry_After_surfaces_at_once()
    {
        var until = _ca.Time.GetUtcNow().AddHours(3);
        _ca.On("/new-order", _ => Problem(429, "rateLimited").With("Retry-After", until.ToString("R")));

        var error = await FailAsync();

        Assert.Equal(
            (true, until, 429, false),
            (error.Is("rateLimited"), error.RetryAt, error.StatusCode, error.IsTransient)
        );
        Assert.Empty(_ca.Time.Waits);
    }

    [Fact]
    public async Task A_CA_that_stays_busy_is_given_up_on()
    {
        _ca.On("/new-order", _ => Text("Busy", 503).With("Retry-After", "0"));

        Assert.True((await FailAsync()).IsTransient);
        Assert.Equal(5, _ca.CallsTo("/new-order").Count);
    }

    [Fact]
    public async Task New_terms_stop_the_order_and_show_their_URL()
    {
        _ca.On("/new-order", _ => Json(
                    new
                    {
                        type = "urn:ietf:params:acme:error:userActionRequired",
                        detail = "Terms have changed",
                        instance = $"{Root}/agree",
                    },
                    403
                )
                .With("Link", $"<{Root}/terms/2>;rel=\"terms-of-service\""));

        var error = await FailAsync();

        Assert.Equal(new Uri($"{Root}/terms/2"), error.TermsOfService);
        Assert.Contains($"{Root}/terms/2", error.Message);
        Assert.Contains($"{Root}/agree", error.Message);
        Assert.Single(_ca.CallsTo("/new-order"));
    }

    [Fact]
    public async Task Subproblems_name_their_identifiers_on_one_line()
    {
        var sub = new
        {
            type = "urn:ietf:params:acme:error:caa",
            detail = "CAA\r\nforbids",
            identifier = new { type = "dns", value = "a.test" },
        };
        _ca.On("/new-order", _ => Json(
                new
                {
                    type = "urn:ietf:params:acme:error:compound",
                    status = 400,
                    subproblems = new[] { sub },
                },
                400
            ));

        var error = await FailAsync();

        Assert.Equal(AcmeIdentifier.Dns("a.test"), Assert.Single(error.Problem.Subproblems).Identifier);
        Assert.Contains("a.test: CAA  forbids (caa)", error.Message);
    }

    [Fact]
    public async Task A_reply_over_the_size_limit_is_refused()
    {
        _ca.On("/new-order", _ => Text(new string(' ', 2_000_000)));

        Assert.Contains("limit of 1 MB", (await FailAsync()).Message);
    }

    [Fact]
    public async Task A_bare_429_is_repeated_after_growing_waits_with_jitter()
    {
        _ca.On("/new-order", _ => Text("<html>Too Many Requests</html>", 429));

        Assert.True((await FailAsync()).IsTransient);

        double[] ceilings = [0.25, 0.5, 1, 2, 4, 8, 8, 8];
        var waits = _ca.Time.Waits.Select(wait => wait.TotalSeconds).ToList();
        Assert.Equal(ceilings.Length, waits.Count);
        Assert.All(waits.Zip(ceilings), pair => Assert.InRange(pair.First, pair.Second / 2, pair.Second));
        Assert.NotEqual(ceilings, waits);
    }

    [Fact]
    public async Task A_CA_that_pushes_back_gets_fewer_requests_at_once_until_it_has_been_quiet()
    {
        _ca.On("/new-order", _ => Order("ready"));
        Assert.Equal(8, await MostAtOnceAsync(8, expected: 8));
        var refusals = 1;
        _ca.On("/new-order", _ => Interlocked.Decrement(ref refusals) == 0 ? Text("", 429) : Order("ready"));
        await _ca.Account.CreateOrderAsync(OneName);

        Assert.Equal(2, await MostAtOnceAsync(8, expected: 2));

        _ca.Time.Advance(TimeSpan.FromMinutes(6));
        await _ca.Account.CreateOrderAsync(OneName);
        Assert.Equal(8, await MostAtOnceAsync(8, expected: 8));

        async Task<int> MostAtOnceAsync(int count, int expected)
        {
            var (answer, before) = (new TaskCompletionSource(), _ca.CallsTo("/new-order").Count);
            _ca.Hold = (call, _) => call.Path == "/new-order" ? answer.Task : Task.CompletedTask;
            var orders = Task.WhenAll(Enumerable.Range(0, count).Select(_ => _ca.Account.CreateOrderAsync(OneName)));
            await Eventually.TrueAsync(() => _ca.CallsTo("/new-order").Count - before >= expected);
            var arrived = _ca.CallsTo("/new-order").Count - before;
            answer.SetResult();
            await orders;
            return arrived;
        }
    }

    private Task<AcmeException> FailAsync() =>
        Assert.ThrowsAsync<AcmeException>(() => _ca.Account.CreateOrderAsync(OneName));
}
