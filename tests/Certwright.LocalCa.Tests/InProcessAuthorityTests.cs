using System.Net;
using System.Net.Sockets;
using Microsoft.Extensions.Time.Testing;

namespace Certwright.LocalCa.Tests;

public sealed class InProcessAuthorityTests
{
    [Fact]
    public async Task Loaded_by_name_it_issues_on_the_engines_clock_and_asks_late_where_the_host_listens()
    {
        using var folder = new TempFolder();
        var clock = new FakeTimeProvider(new DateTimeOffset(2031, 5, 1, 0, 0, 0, TimeSpan.Zero));
        IPEndPoint listening = null;
        IPEndPoint Where() => listening ?? throw new InvalidOperationException("Nothing listens yet.");
        await using var authority = (ILocalAuthority)
            Activator.CreateInstance(Type.GetType("Certwright.LocalCa.InProcessAuthority, Certwright.LocalCa"));
        var endpoint = await authority.StartAsync(
            new LocalAuthorityStart(folder.Path, Where, Where, () => [new(IPAddress.Loopback, Ports.Next())], clock),
            default
        );
        using var http = new HttpClient(
            new SocketsHttpHandler { UseProxy = false, ConnectCallback = (_, token) => ConnectAsync(endpoint, token) }
        );
        http.BaseAddress = new Uri("http://local-ca.localhost/directory");
        var client = await new TestClient(http).RegisterAsync();
        await (await client.ChallengeAsync("shop.example.com", "http-01")).ExpectInvalidAsync(
            "connection",
            "Nothing listens yet."
        );

        await using var host = await ChallengeHost.StartAsync();
        listening = new IPEndPoint(IPAddress.Any, host.HttpPort);
        var issued = await host.IssueAsync(client, ["shop.example.com"]);

        Assert.Equal(IPAddress.Loopback, endpoint.Address);
        Assert.StartsWith("http://local-ca.localhost/account/", client.Kid);
        Assert.Equal(clock.GetUtcNow().AddMinutes(-1), new DateTimeOffset(issued.Leaf.NotBefore));
        Assert.True(File.Exists(folder["root.pem"]));
    }

    private static async ValueTask<Stream> ConnectAsync(IPEndPoint endpoint, CancellationToken cancellationToken)
    {
        var client = new TcpClient(endpoint.AddressFamily) { NoDelay = true };
        await client.ConnectAsync(endpoint, cancellationToken);
        return client.GetStream();
    }
}
