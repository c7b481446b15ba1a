using System.Net;
using Certwright.Shared;
using static Certwright.AspNetCore.Tests.ConfiguredHost;

namespace Certwright.AspNetCore.Tests;

public sealed class BalancerTests
{
    private static readonly IPEndPoint Client = IPEndPoint.Parse("192.0.2.1:1234");

    [Theory]
    [InlineData("send-proxy")]
    [InlineData("send-proxy-v2 proxy-v2-options crc32c")]
    public async Task Behind_HAProxy_a_certificate_is_issued_and_the_app_sees_the_clients_address(string version)
    {
        await using var host = await StartAsync("127.0.0.0/8");
        var (http, https) = (
            new IPEndPoint(IPAddress.Loopback, Ports.Next()),
            new IPEndPoint(IPAddress.Loopback, Ports.Next())
        );
        await using var haProxy = await HaProxy.StartAsync(
            $"""
            listen http
              bind {http}
              tcp-request connection set-src ipv6(2001:db8::7)
              server app {host.Bindings.Http} {version}
            listen https
              bind {https}
              tcp-request connection set-src ipv4(192.0.2.7)
              server app {host.Bindings.Https} {version}
            """,
            https.Port
        );

        Assert.Contains("a.localhost//192.0.2.7", await host.VisitAsync("a.localhost", through: https));
        Assert.Contains(
            "a.localhost//2001:db8::7",
            await TestHost.GetAsync(await TestHost.OpenAsync(http), "a.localhost")
        );
        Assert.Empty(host.Warnings);
    }

    [Fact]
    public async Task A_listed_peer_must_send_a_header_and_no_other_peer_may()
    {
        await using var host = await StartAsync("127.0.0.1");

        Assert.Contains("192.0.2.1", await GetAsync(host, withHeader: true));
        Assert.Equal("", await GetAsync(host, withHeader: false));
        await Eventually.TrueAsync(() => host.Warnings.Any(text => text.Contains("did not start with a PROXY header")));

        host.Reload(Section("10.0.0.0/8"));
        await host.Engine.Config.ReloadAsync(default);

        Assert.StartsWith("HTTP/1.1 400", await GetAsync(host, withHeader: true));
        Assert.Contains("//127.0.0.1", await GetAsync(host, withHeader: false));
    }

    private static string Section(string network) =>
        $"'Defaults': {{ {Defaults}, 'SelfCheck': 'require' }}, 'Sites': ['a.localhost'], 'Serving': "
        + $"{{ 'RedirectToHttps': false }}, "
        + $"'Listen': {{ 'Http': '127.0.0.1:0', 'Https': '127.0.0.1:0', 'ProxyProtocol': ['{network}'] }}";

    private static async Task<ConfiguredHost> StartAsync(string network)
    {
        var host = new ConfiguredHost(Section(network));
        host.Builder.WebHost.UseCertwright();
        await host.StartAsync();
        await host.Engine.GetAsync("a.localhost");
        return host;
    }

    private static async Task<string> GetAsync(ConfiguredHost host, bool withHeader)
    {
        await using var connection = await TestHost.OpenAsync(host.Bindings.Http);
        byte[] request = [.. withHeader ? ProxyHeader.Write(1, Client, Client) : [], .. "GET / HTTP/1.0\r\n\r\n"u8];
        await connection.WriteAsync(request);
        using var reader = new StreamReader(connection);
        return await reader.ReadToEndAsync();
    }
}
