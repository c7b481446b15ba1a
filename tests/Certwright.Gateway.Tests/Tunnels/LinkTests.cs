using Certwright.Gateway.Tunnels.Device;
using Certwright.Tokens;
using static Certwright.Gateway.Tests.Tunnels.TunnelRig;

namespace Certwright.Gateway.Tests.Tunnels;

/// <summary>How a tunnel opens, closes and comes back.</summary>
public sealed class LinkTests
{
    [Fact]
    public async Task Revoking_the_token_cuts_the_tunnel_and_keeps_the_device_out()
    {
        await using var rig = await OpenAsync();
        var (visitor, backend) = await rig.ThroughAsync();

        await rig.Tokens.RevokeAsync(TokenText.IdOf(rig.Token), default);

        await Wire.AssertResetAsync(visitor);
        await Wire.AssertResetAsync(backend);
        await rig.Server.WaitForLogAsync("The token was revoked");
        await rig.Device.WaitForLogAsync("unknown, revoked or expired");
        await Assert.ThrowsAsync<HttpRequestException>(() => rig.ReadAsync(Home, rig.Device));
    }

    [Fact]
    public async Task An_operators_token_opens_no_tunnel_and_until_one_is_open_only_local_names_are_ordered()
    {
        await using var rig = new TunnelRig();
        await rig.StartServerAsync();
        var operators = (await rig.Tokens.CreateAsync(null, null, null, default)).Text;
        await rig.StartDeviceAsync(rig.Entry(operators));
        await rig.Device.WaitForLogAsync("is not a tunnel's");

        await rig.Device.Engine.Sites.AddAsync(new Site("box.local"));
        await rig.Device.Engine.GetAsync("box.local");
        await Assert.ThrowsAnyAsync<CertwrightException>(() => rig.Device.Engine.GetAsync(Home));
        Assert.DoesNotContain($"certificate_order {Home}", rig.Device.Log, StringComparison.Ordinal);

        await rig.Device.EditAsync($"'tunnels': [{rig.Entry(rig.Token)}]");
        await rig.Device.WaitForLogAsync($"certificate_order {Home}");
        await rig.Device.WaitForLogAsync($"cert_issue {Home}");
    }

    [Fact]
    public async Task Each_way_to_get_the_entry_wrong_is_logged_with_its_own_fix()
    {
        await using var rig = new TunnelRig();
        await rig.StartServerAsync();
        await rig.Server.Engine.Sites.AddAsync(new Site("other.localhost"));
        var good = rig.Entry(rig.Token);
        var stranger = rig.Device.Setup.Folder.Write("other.pem", new TestCertificates().RootPem);

        await rig.StartDeviceAsync(
            string.Join(
                ',',
                good.Replace(rig.Server.Setup.RootFile, stranger),
                good.Replace("tunnel.localhost", "other.localhost"),
                good.Replace("tunnel.localhost", "unknown.localhost"),
                rig.Entry(rig.Token, Ports.Next())
            )
        );

        await rig.Device.WaitForLogAsync("name that CA's root in the tunnel's caBundle");
        await rig.Device.WaitForLogAsync("is the tunnelServer.servername");
        await rig.Device.WaitForLogAsync("is a site of the server");
        await rig.Device.WaitForLogAsync("Connection refused");
    }

    [Theory]
    [InlineData("tunnel.localhost", -200, "Check this device's clock")]
    [InlineData("other.localhost", -1, "a name that is on the server's certificate")]
    public async Task A_certificate_with_a_trusted_root_is_not_blamed_on_caBundle(string name, int daysOld, string fix)
    {
        await using var node = new Node("device");
        var authority = new TestCertificates(intermediates: 0);
        var leaf = authority.Issue([name], null, DateTimeOffset.UtcNow.AddDays(daysOld), TimeSpan.FromDays(90));
        using var certificate = leaf.ToCertificate();
        using var listener = Wire.Listen(out var port);
        var roots = node.Setup.Folder.Write("roots.pem", authority.RootPem);

        var tunnel = $"{{ 'url': 'wss://tunnel.localhost:{port}', 'token': 'any', 'caBundle': '{roots}' }}";
        await node.StartAsync($"'tunnels': [{tunnel}]");
        using var device = await listener.AcceptTcpClientAsync();
        await using var tls = new System.Net.Security.SslStream(device.GetStream());
        await Record.ExceptionAsync(() => tls.AuthenticateAsServerAsync(certificate));

        await node.WaitForLogAsync(fix);
    }

    [Fact]
    public async Task Both_ends_notice_a_link_that_has_gone_silent_and_the_device_comes_back()
    {
        const string Brisk = "'gateway': { 'tunnelKeepAlive': '1s' }";
        await using var rig = new TunnelRig();
        await rig.StartServerAsync();
        await rig.Server.EditAsync(Brisk);
        using var router = Wire.Listen(out var port);
        await rig.StartDeviceAsync("");
        await rig.Device.EditAsync($"{Brisk}, 'tunnels': [{rig.Entry(rig.Token, port)}]");

        // A router that forgets a connection tells neither end.
        using var forget = new CancellationTokenSource();
        var first = await RouteAsync(forget.Token);
        await rig.Device.WaitForLogAsync(IsOpen);
        await forget.CancelAsync();
        await rig.Device.WaitForLogAsync(" closed.");
        await rig.Server.WaitForLogAsync(" closed.");

        await rig.Server.EditAsync("'gateway': {}");
        await rig.Device.EditAsync("'gateway': {}");
        using var stop = new CancellationTokenSource();
        var second = await RouteAsync(stop.Token);
        await rig.Device.WaitForLogAsync(IsOpen, times: 2);
        Assert.Equal("device", await rig.ReadAsync(Home, rig.Device));
        first.Concat(second).ToList().ForEach(end => end.Dispose());

        async Task<Stream[]> RouteAsync(CancellationToken until)
        {
            var inner = new NetworkStream(await router.AcceptSocketAsync(until), ownsSocket: true);
            var outer = new NetworkStream(await Wire.ConnectAsync(rig.Server.Setup.HttpsPort), ownsSocket: true);
            _ = Task.WhenAll(inner.CopyToAsync(outer, until), outer.CopyToAsync(inner, until));
            return [inner, outer];
        }
    }

    [Fact]
    public async Task A_second_connection_with_the_token_replaces_the_first_and_an_unrelated_edit_does_not()
    {
        await using var rig = await OpenAsync();
        var (visitor, backend) = await rig.ThroughAsync();
        await rig.Device.EditAsync("'gateway': { 'maxConnections': 50 }");
        await rig.Device.WaitForLogAsync("The routes were reloaded.");
        await Wire.AssertCarriesAsync(visitor, backend, "still here");

        await using var twin = new Node("twin");
        await twin.StartAsync($"'sites': [], 'tunnels': [{rig.Entry(rig.Token)}]");

        await Wire.AssertResetAsync(visitor);
        await twin.WaitForLogAsync(IsOpen);
    }

    [Theory]
    [InlineData(0, 0, 0.5)]
    [InlineData(0, 1, 1)]
    [InlineData(3, 1, 8)]
    [InlineData(5, 0, 15)]
    [InlineData(int.MaxValue, 1, 30)]
    public void The_pause_doubles_up_to_half_a_minute(int failures, double jitter, double seconds) =>
        Assert.Equal(seconds, TunnelClient.PauseAfter(failures, jitter).TotalSeconds);
}
