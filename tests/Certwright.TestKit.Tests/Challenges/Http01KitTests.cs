namespace Certwright.TestKit.Tests;

public sealed class Http01KitTests : IDisposable
{
    private readonly WebServer _server = new();

    public static TheoryData<HttpFault> Broken => Faults.All<HttpFault>();

    public void Dispose() => _server.Dispose();

    [Theory]
    [MemberData(nameof(Broken))]
    public async Task The_right_check_catches_a_broken_plugin(HttpFault fault) =>
        Faults.AssertCaught(
            await Http01Kit.RunAsync(
                () => new FakeWebroot(_server, fault),
                new Http01KitOptions { BaseUrl = _server.Url }.Aimed(fault)
            )
        );

    [Fact]
    public async Task A_sound_plugin_passes_every_check_and_leaves_no_file()
    {
        var report = await Http01Kit.RunAsync(() => new FakeWebroot(_server), new() { BaseUrl = _server.Url });

        report.ThrowIfFailed();
        Assert.Equal(Http01Kit.Checks, report.Named(CheckOutcome.Passed));
        Assert.Empty(_server.Files);
    }

    [Fact]
    public async Task A_stateless_server_passes_only_with_the_accounts_thumbprint()
    {
        _server.Thumbprint = "right";
        var options = new Http01KitOptions
        {
            BaseUrl = _server.Url,
            Thumbprint = "right",
            SettleTimeout = TimeSpan.Zero,
        };

        (await Http01Kit.RunAsync(Create, options)).ThrowIfFailed();
        Assert.Contains(
            "set-get-remove",
            (await Http01Kit.RunAsync(Create, options with { Thumbprint = "wrong" })).Named(CheckOutcome.Failed)
        );

        IChallengeHandler Create() => new FakeWebroot(_server, traits: new() { CanRead = false, CanRemove = false });
    }
}
