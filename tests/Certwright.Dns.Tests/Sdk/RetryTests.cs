using Certwright.PluginSdk;
using Microsoft.Extensions.Time.Testing;

namespace Certwright.Dns.Tests.Sdk;

public sealed class RetryTests
{
    private static readonly ApiRequest Get = new(HttpMethod.Get, $"zones");
    private static readonly ApiRequest Post = new(HttpMethod.Post, $"records") { Json = new { name = "www" } };

    [Fact]
    public async Task A_read_outlasts_passing_failures_and_each_attempt_is_signed_afresh()
    {
        var api = new ScriptedApi
        {
            Answer = n =>
                n switch
                {
                    1 => new(503),
                    2 => throw new HttpRequestException("reset"),
                    3 => new(429),
                    _ => new(200, "done"),
                },
        };
        var nonce = 0;
        var profile = ScriptedApi.Profile with
        {
            Authorize = (message, _) => Task.FromResult(message.Headers.TryAddWithoutValidation("Nonce", $"{++nonce}")),
        };

        var reply = await api.Client(profile).SendAsync(Get, default);

        Assert.Equal("done", reply.Text);
        Assert.Equal(["1", "2", "3", "4"], api.Requests.Select(request => request.Header("Nonce")));
    }

    [Fact]
    public async Task Waits_double_and_end_after_five_attempts()
    {
        var api = new ScriptedApi(new FakeReply(500));

        var error = await api.FailsAsync(Get);

        Assert.Equal((5, ApiOutcome.Unavailable, false), (api.Requests.Count, error.Outcome, error.CanRetry));
        Assert.Equal(4, api.Clock.Waits.Count);
        Assert.All(api.Clock.Waits, (wait, n) => Assert.InRange(wait.TotalSeconds, 0.499 * (1 << n), 1 << n));
    }

    [Fact]
    public async Task A_login_that_has_used_up_its_own_attempts_is_not_begun_again()
    {
        var (api, login) = (new ScriptedApi(new FakeReply(200)), new ScriptedApi(new FakeReply(503)));

        await api.FailsAsync(
            Get,
            ScriptedApi.Profile with
            {
                Authorize = (_, token) => login.Client().SendAsync(Get, token),
            }
        );

        Assert.Equal((5, 0), (login.Requests.Count, api.Requests.Count));
    }

    [Theory]
    [InlineData(429, "20")]
    [InlineData(503, "20")]
    [InlineData(429, "Sat, 01 Jan 2000 00:00:20 GMT")]
    public async Task A_short_Retry_After_is_waited_out_by_the_servers_clock(int status, string retryAfter)
    {
        var api = new ScriptedApi(
            new FakeReply(status).With("Retry-After", retryAfter).With("Date", "Sat, 01 Jan 2000 00:00:00 GMT"),
            new(200)
        );

        await api.Client().SendAsync(Get, default);

        Assert.Equal([TimeSpan.FromSeconds(20)], api.Clock.Waits);
    }

    [Theory]
    [InlineData(300, 300)]
    [InlineData(31_536_000, 86_400)]
    public async Task A_long_Retry_After_goes_to_the_engine_at_once_and_is_at_most_a_day(int asked, int expected)
    {
        var api = new ScriptedApi(new FakeReply(429).With("Retry-After", $"{asked}"));

        var error = await api.FailsAsync(Get);

        Assert.Equal(api.Clock.GetUtcNow().AddSeconds(expected), error.RetryAt);
        Assert.Single(api.Requests);
    }

    [Theory]
    [InlineData(429, ApiRetry.WhenThrottled, 5, false)]
    [InlineData(502, ApiRetry.WhenThrottled, 1, true)]
    [InlineData(502, ApiRetry.Always, 5, false)]
    [InlineData(429, ApiRetry.Never, 1, true)]
    [InlineData(412, ApiRetry.Always, 1, true)]
    [InlineData(400, ApiRetry.Always, 1, false)]
    [InlineData(403, ApiRetry.Always, 1, false)]
    public async Task A_write_is_sent_again_only_where_that_is_safe(
        int status,
        ApiRetry retry,
        int sent,
        bool leftToCaller
    )
    {
        var api = new ScriptedApi(new FakeReply(status));

        var error = await api.FailsAsync(Post with { Retry = retry });

        Assert.Equal((sent, leftToCaller), (api.Requests.Count, error.CanRetry));
        Assert.All(api.Requests, request => Assert.Equal("www", (string)request.Json["name"]));
    }

    [Fact]
    public async Task A_wait_can_be_cancelled()
    {
        using var cancel = new CancellationTokenSource();
        var asked = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        var profile = ScriptedApi.Profile with
        {
            Classify = _ => asked.TrySetResult() ? ApiOutcome.Throttled : ApiOutcome.Success,
        };
        var call = new ApiClient(
            new HttpClient(new FakeHandler(_ => new(200))),
            new FakeTimeProvider(),
            profile
        ).SendAsync(Get, cancel.Token);

        await asked.Task;
        await cancel.CancelAsync();

        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => call);
    }

    [Theory]
    [InlineData("946686600", 1)]
    [InlineData("946686600000", 5)]
    [InlineData("1800", 5)]
    public async Task A_rate_limit_that_resets_at_a_Unix_time_within_the_hour_goes_to_the_engine(
        string reset,
        int attempts
    )
    {
        var api = new ScriptedApi(
            new FakeReply(429).With("X-RateLimit-Reset", reset).With("Date", "Sat, 01 Jan 2000 00:00:00 GMT")
        );

        var error = await api.FailsAsync(Get);

        Assert.Equal(attempts, api.Requests.Count);
        Assert.Equal(attempts == 1 ? api.Clock.GetUtcNow().AddMinutes(30) : null, error.RetryAt);
    }

    [Fact]
    public async Task A_body_that_stalls_times_out()
    {
        var client = new ApiClient(
            new HttpClient(new StallingHandler()) { Timeout = TimeSpan.FromMilliseconds(50) },
            new SkippingClock(),
            ScriptedApi.Profile
        );

        var error = await Assert.ThrowsAsync<ApiException>(() => client.SendAsync(Post, default));

        Assert.Contains("timed out", error.Message);
    }

    private sealed class StallingHandler : HttpMessageHandler
    {
        protected override Task<HttpResponseMessage> SendAsync(
            HttpRequestMessage request,
            CancellationToken cancellationToken
        ) =>
            Task.FromResult(
                new HttpResponseMessage
                {
                    Content = new StreamContent(new System.IO.Pipelines.Pipe().Reader.AsStream()),
                }
            );
    }
}
