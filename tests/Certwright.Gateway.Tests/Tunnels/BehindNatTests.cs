using System.Net.WebSockets;
using System.Security.Cryptography;

namespace Certwright.Gateway.Tests.Tunnels;

/// <summary>
/// Two <c>serve</c> processes and Pebble, in network namespaces. The device's firewall lets nothing in.
/// </summary>
public sealed class BehindNatTests : IAsyncLifetime
{
    private const string Home = "home.example.test";

    private readonly TempFolder _folder = new();
    private NetworkNamespace _internet;
    private NetworkNamespace _device;

    public async Task InitializeAsync() => (_internet, _device) = await NetworkNamespace.PairAsync();

    public async Task DisposeAsync()
    {
        await _device.DisposeAsync();
        await _internet.DisposeAsync();
        _folder.Dispose();
    }

    [Fact]
    public async Task A_device_gets_a_certificate_and_serves_a_websocket_and_100_MB_also_after_the_server_restarts()
    {
        await _device.ReadAsync(
            "nft",
            "add table inet nat0; add chain inet nat0 in { type filter hook input priority 0; }; "
                + $"add rule inet nat0 in iifname {NetworkNamespace.Cable} tcp flags syn / "
                + "syn,ack reject with tcp reset"
        );
        var pebble = await StartPebbleAsync();
        await using var app = new EchoApp(_folder["app.sock"]);
        await app.StartAsync();
        await _device.StartAsync("socat", "TCP-LISTEN:3000,bind=127.0.0.1,fork", $"UNIX-CONNECT:{_folder["app.sock"]}");
        await _internet.StartAsync("socat", $"UNIX-LISTEN:{_folder["visitor.sock"]},fork", "TCP:192.0.2.1:443");
        var download = RandomNumberGenerator.GetBytes(100_000_000);
        await File.WriteAllBytesAsync(_folder.Write("www/large.bin", ""), download);

        var server = await StartServerAsync();
        var device = await StartDeviceAsync();
        await device.WaitForLogAsync($"cert_issue {Home}");
        await AssertServesAsync(download);
        const int CouldNotConnect = 7;
        Assert.Equal(CouldNotConnect, (await _internet.RunAsync("curl", "-q", "http://192.0.2.2/")).ExitCode);

        server.Kill();
        await _internet.ServeAsync(_folder["server"]);
        await Eventually.TrueAsync(() => device.CountInLog(TunnelRig.IsOpen) == 2);
        await AssertServesAsync(download);

        Assert.Equal(1, pebble.CountInLog("Added order"));
        Assert.DoesNotContain(Directory.GetDirectories(_folder["server"], "*", SearchOption.AllDirectories), path =>
            path.Contains(Home, StringComparison.Ordinal)
        );
        await device.SignalAsync("TERM");
        Assert.Equal(0, await device.WaitForExitAsync());
    }

    private async Task<ServerProcess> StartPebbleAsync()
    {
        var https = new TestCertificates(intermediates: 0);
        var leaf = https.Issue(["192.0.2.1"]);
        _folder.Write("pebble-https.pem", https.RootPem);
        var config = Save(
            "pebble.json",
            $$"""
            { 'pebble': { 'listenAddress': '192.0.2.1:14000', 'managementListenAddress': '192.0.2.1:15000',
              'certificate': '{{_folder.Write("cert.pem", leaf.CertificatePem)}}', 'httpPort': 80, 'tlsPort': 443,
              'privateKey': '{{_folder.Write("key.pem", leaf.KeyPem)}}' } }
            """
        );
        await _internet.StartAsync(
            "pebble-challtestsrv",
            "-dns01=192.0.2.1:53 -defaultIPv4=192.0.2.1 -defaultIPv6= -http01= -https01= -tlsalpn01=".Split(' ')
        );
        var pebble = await _internet.StartAsync(
            "env",
            [
                .. "GOMAXPROCS=1 PEBBLE_VA_NOSLEEP=1 PEBBLE_WFE_NONCEREJECT=0".Split(' '),
                .. new[] { Shell.Find("pebble"), "-strict", "-dnsserver=192.0.2.1:53", $"-config={config}" },
            ]
        );
        string[] fetch = ["-qf", "--cacert", _folder["pebble-https.pem"], "-o", _folder["root.pem"]];
        await Eventually.TrueAsync(async () =>
            (await _internet.RunAsync("curl", [.. fetch, "https://192.0.2.1:15000/roots/0"])).ExitCode == 0
        );
        return pebble;
    }

    private async Task<ServerProcess> StartServerAsync()
    {
        Save(
            "server/config.json",
            """
            { 'defaults': { 'directoryUrl': 'local', 'agreeToTerms': true },
              'sites': [{ 'subject': 'tunnel.example.test' }], 'tunnelServer': { 'servername': 'tunnel.example.test' } }
            """
        );
        var server = await _internet.ServeAsync(_folder["server"]);
        string[] create = ["token", "create", "--tunnel", Home, "--config-dir", _folder["server"]];
        _folder.Write("token", await _internet.ReadAsync("dotnet", [Repo.Tool, .. create]));
        await server.WaitForLogAsync("cert_issue tunnel.example.test");
        return server;
    }

    private Task<ServerProcess> StartDeviceAsync()
    {
        Save(
            "device/config.json",
            $$"""
            { 'defaults': { 'directoryUrl': 'https://192.0.2.1:14000/dir', 'caBundle': 'pebble-https.pem',
                'dnsResolvers': ['192.0.2.1'], 'agreeToTerms': true, 'selfCheck': 'require' },
              'sites': [{ 'subject': '{{Home}}' }],
              'routes': [{ 'host': '*', 'static': 'www' }, { 'host': '*', 'path': '/ws', 'proxy': 'http://127.0.0.1:3000' }],
              'tunnels': [{ 'url': 'wss://tunnel.example.test', 'token': '${file:token}', 'caBundle': 'server/local-ca/root.pem' }] }
            """
        );
        return _device.ServeAsync(_folder["device"]);
    }

    private async Task AssertServesAsync(byte[] download)
    {
        using var handler = new SocketsHttpHandler
        {
            UseProxy = false,
            SslOptions = { CertificateChainPolicy = Wire.Trusting(await File.ReadAllTextAsync(_folder["root.pem"])) },
            ConnectCallback = async (_, token) =>
            {
                var socket = new Socket(AddressFamily.Unix, SocketType.Stream, ProtocolType.Unspecified);
                await socket.ConnectAsync(new UnixDomainSocketEndPoint(_folder["visitor.sock"]), token);
                return new NetworkStream(socket, ownsSocket: true);
            },
        };
        using var invoker = new HttpMessageInvoker(handler);
        using var chat = new ClientWebSocket();
        await chat.ConnectAsync(new($"wss://{Home}/ws"), invoker, default).WaitAsync(Wire.Patience);

        string[] curl = ["-qfsS", "--cacert", _folder["root.pem"], "--resolve", $"{Home}:443:192.0.2.1"];
        await _internet.ReadAsync("curl", [.. curl, "-o", _folder["got.bin"], $"https://{Home}/large.bin"]);
        Assert.True((await File.ReadAllBytesAsync(_folder["got.bin"])).AsSpan().SequenceEqual(download));

        using var messages = WebSocketStream.Create(chat, WebSocketMessageType.Binary);
        await Wire.AssertCarriesAsync(messages, messages, "echo");
    }

    private string Save(string file, string json) => _folder.Write(file, json.Replace('\'', '"'));
}
