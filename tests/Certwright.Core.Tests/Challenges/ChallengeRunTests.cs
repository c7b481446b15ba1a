namespace Certwright.Core.Tests.Challenges;

[Collection(CaLab.Name)]
public sealed class ChallengeRunTests(CaLab lab)
{
    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_slow_challenge_is_waited_for_and_all_are_removed_when_another_throws(bool cancel)
    {
        await using var test = lab.OnPebble().Site("slow.example.com", new { altnames = "bad.example.com" });
        using var cancellation = new CancellationTokenSource();
        var (slow, removed) = (new Gate(), 0);
        test.Clock.Wait = TestClock.NeverAfterFiveSeconds;
        test.Challenges.BeforeSet = challenge =>
            challenge.Name.Value == "slow.example.com"
                ? slow.PassAsync()
                : throw new InvalidOperationException("first cause");
        test.Challenges.BeforeRemove = _ => Task.FromResult(Interlocked.Increment(ref removed));

        var renewing = test.Engine.RenewAsync(null, cancellation.Token);
        await Eventually.TrueAsync(() => test.Challenges.Sets.Count == 2);
        await (cancel ? cancellation.CancelAsync() : Task.CompletedTask);
        await Task.Delay(50);
        Assert.Equal((false, 0), (renewing.IsCompleted, removed));
        slow.Open();

        if (cancel)
        {
            await Assert.ThrowsAnyAsync<OperationCanceledException>(() => renewing);
        }
        else
        {
            Assert.Contains(
                "test-http could not set the challenge for bad.example.com: first cause",
                Assert.Single(await renewing).Error.Message
            );
        }

        Assert.Equal(2, removed);
        Assert.Empty(test.Challenges.Published);
        Assert.Equal(0, test.Wire.Count(Step.Challenge));
    }

    [Fact]
    public async Task A_challenge_that_cannot_be_removed_is_a_warning_and_is_swept_up_later()
    {
        await using var test = lab.OnPebble("example.com");
        test.Challenges.BeforeRemove = _ => throw new IOException("API is down");
        await test.ExpectAsync(RenewalOutcome.Issued);
        Assert.Contains(test.Warnings, warning => warning.Contains("API is down"));
        Assert.Single(test.Challenges.Published);

        test.Challenges.BeforeRemove = _ => Task.CompletedTask;
        await test.RestartAsync();
        await test.ExpectAsync(RenewalOutcome.Unchanged);

        Assert.Empty(test.Challenges.Published);
        Assert.Empty(await test.Store.RecordsAsync("orders"));
    }

    [Fact]
    public async Task A_wildcard_without_a_DNS_challenge_is_refused_before_any_request()
    {
        await using var test = lab.OnPebble("*.example.com");

        Assert.Contains("only a DNS challenge can validate", (await test.ExpectAsync(RenewalOutcome.Failed)).Message);

        Assert.Empty(test.Wire.Seen);
    }

    [Fact]
    public async Task After_one_challenge_type_fails_the_next_try_takes_the_other()
    {
        await using var test = lab.OnPebble("example.com")
            .Root(new { listen = new { https = $"127.0.0.1:{lab.Pebble.TlsPort}" } })
            .Defaults("""{ "challenges": { "http-01": "test-http", "tls-alpn-01": "acme-tls-alpn-01-standalone" } }""");
        test.Challenges.Dead.Add("example.com");

        await test.ExpectAsync(RenewalOutcome.Failed);
        await test.ExpectAsync(RenewalOutcome.Issued, "example.com");

        Assert.Equal(
            ["http-01", "tls-alpn-01"],
            test.Events.OfType<ChallengeSelectEvent>().Select(chosen => chosen.Type)
        );
    }
}
