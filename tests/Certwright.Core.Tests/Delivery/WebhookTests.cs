using System.Net;
using System.Security.Cryptography;
using System.Text;
using System.Text.Json.Nodes;
using Certwright.Delivery;
using Certwright.Events;
using Certwright.Sites;

namespace Certwright.Core.Tests.Delivery;

public sealed class WebhookTests
{
    [Fact]
    public async Task A_post_is_signed_over_its_timestamp_and_body()
    {
        await using var test = WithHooks(
            new TestEngine(new TestClock(DateTimeOffset.FromUnixTimeSeconds(1_800_000_000))),
            "a"
        );
        test.Wire.Fault = async _ => new(HttpStatusCode.NoContent);

        test.Part<EventBus>().Raise(new ErrorEvent(null, new("not chosen")));
        test.Part<EventBus>().Warn(new("example.com") { Tenant = "t" }, "amiss");
        await test.RestartAsync();

        var post = Assert.Single(test.Wire.Seen);
        Assert.Equal(
            """{"event":"warning","time":"2027-01-15T08:00:00Z","subject":"example.com","tenant":"t","message":"amiss","altnames":null,"serial":null,"expiresAt":null,"certDir":null,"metadata":null,"id":"ID"}""",
            System.Text.RegularExpressions.Regex.Replace(post.Body, "[0-9a-f]{32}", "ID")
        );
        Assert.Equal(["1800000000"], post.Request.Headers.GetValues("Certwright-Timestamp"));
        var mac = HMACSHA256.HashData("hook-secret"u8, Encoding.UTF8.GetBytes("1800000000." + post.Body));
        Assert.Equal(
            ["sha256=" + Convert.ToHexStringLower(mac)],
            post.Request.Headers.GetValues("Certwright-Signature")
        );
    }

    [Fact]
    public async Task A_refusal_is_a_warning_that_does_not_show_the_URLs_path()
    {
        await using var test = WithHooks(new TestEngine(), "token-in-path");
        test.Wire.Fault = async _ => new(HttpStatusCode.Forbidden);

        test.Part<EventBus>().Warn(null, "amiss");
        await test.RestartAsync();

        Assert.Equal(
            ["amiss", "hooks[0] failed for warning: hooks.localhost answered with HTTP status 403."],
            test.Warnings.Order()
        );
        Assert.Single(test.Wire.Seen);
    }

    [Fact]
    public async Task A_slow_hook_has_a_bounded_line_keeps_its_order_and_holds_up_no_other()
    {
        await using var test = WithHooks(new TestEngine(), "slow", "quick");
        var gate = new Gate();
        test.Wire.Fault = async exchange =>
        {
            await (exchange.Request.RequestUri.AbsolutePath == "/slow" ? gate.PassAsync() : Task.CompletedTask);
            return new(HttpStatusCode.OK);
        };
        test.Part<EventBus>().Warn(null, "0");
        await Eventually.TrueAsync(() => test.Wire.Seen.Count == 2);
        await WithHooks(test, "slow").Part<ConfigSource>().ReloadAsync(default);

        for (var number = 1; number <= HookQueues.MaxWaiting + 4; number++)
        {
            test.Part<EventBus>().Warn(null, $"{number}");
        }

        gate.Open();
        await test.RestartAsync();

        Assert.Equal(
            Enumerable.Range(1, HookQueues.MaxWaiting - 1).Select(number => $"{number}"),
            test.Wire.Seen.Skip(2).Select(post => (string)JsonNode.Parse(post.Body)["message"])
        );
        Assert.Single(test.Warnings, warning => warning.Contains("further ones are dropped"));
        Assert.Equal("hooks[0] was not run for 5 events: warning. Too many were waiting.", test.Warnings[^1]);
    }

    [Fact]
    public async Task A_host_that_runs_out_of_time_to_stop_does_not_wait_for_a_hook()
    {
        await using var test = WithHooks(new TestEngine(), "hangs");
        test.Wire.Fault = _ => new TaskCompletionSource<HttpResponseMessage>().Task;
        var host = await TestHost.StartAsync(test);
        host.Engine.Part<EventBus>().Warn(null, "one");
        host.Engine.Part<EventBus>().Warn(null, "two");
        await Eventually.TrueAsync(() => !test.Wire.Seen.IsEmpty);
        using var patience = new CancellationTokenSource(100);

        await host.StopAsync(patience.Token);

        Assert.Equal(
            ["hooks[0] failed for warning: The engine stopped first.", "hooks[0] keeps 1 more for the next run."],
            test.Warnings.Skip(2)
        );
    }

    private static TestEngine WithHooks(TestEngine test, params string[] paths) =>
        test.Root(
            new
            {
                hooks = paths.Select(path => new
                {
                    events = "warning",
                    url = $"https://hooks.localhost/{path}",
                    secret = "hook-secret",
                }),
            }
        );
}
