namespace Certwright.Core.Tests.Hosting;

public sealed class DisposedEngineTests
{
    [Fact]
    public async Task A_disposed_engine_still_answers_and_orders_nothing()
    {
        using var folder = new TempFolder();
        folder.Write(
            "greenlock.d/config.json",
            """{ "defaults": { "directoryUrl": "local", "agreeToTerms": true }, "sites": ["a.localhost"] }"""
        );
        var engine = new CertwrightEngine(new() { ConfigDirectory = folder["greenlock.d"] });
        await engine.ListAsync().SingleAsync();

        await engine.DisposeAsync();

        Assert.Equal("a.localhost", (await engine.ListAsync().SingleAsync()).Site.Subject.Value);
        Assert.Empty(await engine.ValidateAsync());
        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => engine.GetAsync("a.localhost"));
        await Assert.ThrowsAnyAsync<CertwrightException>(() => engine.RevokeAsync("a.localhost"));
        Assert.False(Directory.Exists(folder["greenlock.d/local/a.localhost"]));
    }
}
