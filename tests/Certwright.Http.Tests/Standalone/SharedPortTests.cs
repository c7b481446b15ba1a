namespace Certwright.Http.Tests.Standalone;

public sealed class SharedPortTests
{
    [Theory]
    [InlineData(ChallengeTypes.Http01)]
    [InlineData(ChallengeTypes.TlsAlpn01)]
    public async Task A_second_process_leans_on_the_first_and_takes_the_port_over_when_that_ends(string type)
    {
        await using var rig = new StandaloneRig();
        var (first, second, proof) = (rig.Create(type), rig.Create(type), Proofs.For("2001:db8::1", type));
        await first.SetAsync(Proofs.For(type: type), default);
        await second.SetAsync(proof, default);

        await ((IAsyncDisposable)first).DisposeAsync();

        await Eventually.TrueAsync(rig.IsListeningAsync);
        await ((IAsyncDisposable)second).DisposeAsync();
        Assert.False(await rig.IsListeningAsync());
    }

    [Fact]
    public async Task The_port_is_freed_after_the_last_proof_and_taken_again_for_the_next()
    {
        await using var rig = new StandaloneRig();
        var (plugin, proof) = (rig.Create(), Proofs.For());
        Assert.False(await rig.IsListeningAsync());
        await plugin.SetAsync(proof, default);
        await plugin.SetAsync(proof, default);

        await plugin.RemoveAsync(proof, default);
        await Eventually.TrueAsync(async () => !await rig.IsListeningAsync());

        await plugin.SetAsync(proof, default);
        Assert.True(await rig.IsListeningAsync());
    }

    [Theory]
    [InlineData(ChallengeTypes.Http01, "listen.http ")]
    [InlineData(ChallengeTypes.TlsAlpn01, "listen.https ")]
    public async Task A_port_that_nginx_holds_is_an_error_with_the_mend_and_leaves_no_proof_behind(
        string type,
        string setting
    )
    {
        await using var nginx = await Nginx.StartAsync("return 200 welcome;");
        await using var rig = new StandaloneRig(nginx.Port);
        var (plugin, proof) = (rig.Create(type), Proofs.For(type: type));

        var error = await Assert.ThrowsAsync<CertwrightException>(() => plugin.SetAsync(proof, default));

        Assert.StartsWith($"127.0.0.1:{nginx.Port} is in use", error.Message);
        Assert.Contains(setting, error.Remedy);
        Assert.Empty(await plugin.GetAsync(proof, default));
    }

    [Fact]
    public async Task When_the_host_answers_the_proof_is_only_posted()
    {
        await using var rig = new StandaloneRig(hostAnswers: true);

        var proof = await rig.SetAsync();

        Assert.Equal([proof.Value], await rig.Board.FindAsync(ProofQuery.For(proof), default));
        Assert.False(await rig.IsListeningAsync());
    }
}
