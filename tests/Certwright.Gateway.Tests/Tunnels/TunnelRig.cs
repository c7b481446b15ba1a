using System.Net.Security;
using Certwright.Tokens;

namespace Certwright.Gateway.Tests.Tunnels;

/// <summary>
/// A public server and a device. The device passes <see cref="RawName"/> on to a bare socket of the test's.
/// </summary>
public sealed class TunnelRig : IAsyncDisposable
{
    public const string Home = "home.example.test";
    public const string RawName = "raw.home.example.test";
    public const string IsOpen = "is open, for";

    private readonly TcpListener _backend = Wire.Listen(out _);

    public Node Server { get; } = new("public server");

    public Node Device { get; } = new("device");

    public string Token { get; private set; }

    internal IApiTokens Tokens => Server.Engine.Tokens;

    public static async Task<TunnelRig> OpenAsync(string deviceRoute = "")
    {
        var rig = new TunnelRig();
        await rig.StartServerAsync();
        await rig.StartDeviceAsync(rig.Entry(rig.Token), deviceRoute);
        await rig.Device.WaitForLogAsync(IsOpen);
        return rig;
    }

    public async Task StartServerAsync()
    {
        await Server.StartAsync(
            "'sites': [{ 'subject': 'tunnel.localhost' }], 'tunnelServer': { 'servername': 'Tunnel.localhost' }"
        );
        await Server.Engine.GetAsync("tunnel.localhost");
        DomainName[] names = [DomainName.Parse(Home), DomainName.Parse($"*.{Home}")];
        Token = (await Tokens.CreateTunnelAsync(names, null, null, () => Task.CompletedTask, default)).Text;
    }

    public Task StartDeviceAsync(string tunnel, string route = "") =>
        Device.StartAsync(
            $$"""
            'sites': [{ 'subject': '{{Home}}', 'altnames': ['{{Home}}', 'a.{{Home}}', 'b.{{Home}}'] }],
            'routes': [{{route}} { 'host': '{{RawName}}', 'passthrough': '{{_backend.LocalEndpoint}}' }],
            'tunnels': [{{tunnel}}]
            """
        );

    /// <summary>An entry of the device's <c>tunnels</c>.</summary>
    public string Entry(string token, int? port = null) =>
        $"{{ 'url': 'wss://tunnel.localhost:{port ?? Server.Setup.HttpsPort}', 'token': '{token}', 'caBundle': '{Server.Setup.RootFile}' }}";

    /// <summary>Asks the public server's port, and trusts only the CA of <paramref name="expected"/>.</summary>
    public async Task<string> ReadAsync(string host, Node expected)
    {
        using var client = new HttpClient(expected.Setup.Handler());
        return await client.GetStringAsync(Server.Setup.Url("/", host));
    }

    /// <summary>Connects a visitor who sends a ClientHello for <see cref="RawName"/>, and nothing else.</summary>
    public async Task<(NetworkStream Visitor, int Sent)> KnockAsync()
    {
        using var hello = new MemoryStream();
        using (var tls = new SslStream(hello, leaveInnerStreamOpen: true))
        {
            await Assert.ThrowsAsync<IOException>(() => tls.AuthenticateAsClientAsync(RawName));
        }

        var visitor = new NetworkStream(await Wire.ConnectAsync(Server.Setup.HttpsPort), ownsSocket: true);
        await visitor.WriteAsync(hello.ToArray());
        return (visitor, (int)hello.Length);
    }

    /// <summary>Both ends of a connection through the tunnel, past its ClientHello.</summary>
    public async Task<(NetworkStream Visitor, NetworkStream Backend)> ThroughAsync()
    {
        var (visitor, sent) = await KnockAsync();
        var backend = new NetworkStream(await _backend.AcceptSocketAsync().WaitAsync(Wire.Patience), ownsSocket: true);
        await backend.ReadExactlyAsync(new byte[sent]).AsTask().WaitAsync(Wire.Patience);
        return (visitor, backend);
    }

    public async ValueTask DisposeAsync()
    {
        await Device.DisposeAsync();
        await Server.DisposeAsync();
        _backend.Dispose();
        Assert.DoesNotContain("Error: ", Device.Log + Server.Log, StringComparison.Ordinal);
        Assert.DoesNotContain(Token[^64..], Device.Log + Server.Log, StringComparison.Ordinal);
    }
}
