namespace Certwright.Http.Tests.Standalone;

public sealed class SharedPortTests
{
    [Theory]
    [InlineData(ChallengeTypes.Http01)]
    [InlineData(ChallengeTypes.TlsAlpn01)]
    public async Task A_second_process_leans_on_the_first_and_takes_the_port_over_when_that_ends(string type)
    {
        await using var rig = new StandaloneRig();
        var (first, second, challenge) = (
            rig.Create(type),
            rig.Create(type),
            SampleChallenges.For("2001:db8::1", type)
        );
        await first.SetAsync(SampleChallenges.For(type: type), default);
        await second.SetAsync(challenge, default);

        await ((IAsyncDisposable)first).DisposeAsync();

        await Eventually.TrueAsync(rig.IsListeningAsync);
        await ((IAsyncDisposable)second).DisposeAsync();
        Assert.False(await rig.IsListeningAsync());
    }

    [Fact]
    public async Task The_port_is_freed_after_the_last_challenge_and_taken_again_for_the_next()
    {
        await using var rig = new StandaloneRig();
        var (plugin, challenge) = (rig.Create(), SampleChallenges.For());
        Assert.False(await rig.IsListeningAsync());
        await plugin.SetAsync(challenge, default);
        await plugin.SetAsync(challenge, default);

        await plugin.RemoveAsync(challenge, default);
        await Eventually.TrueAsync(async () => !await rig.IsListeningAsync());

        await plugin.SetAsync(challenge, default);
        Assert.True(await rig.IsListeningAsync());
    }

    [Theory]
    [InlineData(ChallengeTypes.Http01, "listen.http ")]
    [InlineData(ChallengeTypes.TlsAlpn01, "listen.https ")]
    public async Task A_port_that_nginx_holds_is_an_error_with_the_fix_and_leaves_no_challenge_behind(
        string type,
        string setting
    )
    {
        await using var nginx = await Nginx.StartAsync("return 200 welcome;");
        await using var rig = new StandaloneRig(nginx.Port);
        var (plugin, challenge) = (rig.Create(type), SampleChallenges.For(type: type));

        var error = await Assert.ThrowsAsync<CertwrightException>(() => plugin.SetAsync(challenge, default));

        Assert.StartsWith($"127.0.0.1:{nginx.Port} is in use", error.Message);
        Assert.Contains(setting, error.Remedy);
        Assert.Empty(await plugin.GetAsync(challenge, default));
    }

    [Fact]
    public async Task When_the_host_answers_the_challenge_is_only_posted()
    {
        await using var rig = new StandaloneRig(hostAnswers: true);

        var challenge = await rig.SetAsync();

        Assert.Equal([challenge.Value], await rig.Board.FindAsync(ProofQuery.For(challenge), default));
        Assert.False(await rig.IsListeningAsync());
    }
}
