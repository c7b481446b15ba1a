using System.Text;
using static Certwright.Gateway.Tests.Tunnels.TunnelRig;

namespace Certwright.Gateway.Tests.Tunnels;

/// <summary>What goes through an open tunnel.</summary>
public sealed class VisitorTests
{
    [Fact]
    public async Task The_device_shows_its_own_certificate_and_sees_the_visitors_address()
    {
        await using var app = new EchoApp();
        await app.StartAsync();
        await using var rig = await OpenAsync($"{{ 'host': 'a.{Home}', 'proxy': '{app.Url}' }},");
        await rig.Device.Engine.GetAsync(Home);

        var result = await Shell.RunAsync(
            "curl",
            [
                .. "-qsS --noproxy * --connect-to ::127.0.0.1: --interface 127.0.0.7 --cacert".Split(' '),
                rig.Device.Setup.RootFile,
                $"{rig.Server.Setup.Url("/", $"a.{Home}")}",
            ]
        );

        Assert.Equal("127.0.0.7", (string)JsonNode.Parse(result.EnsureSuccess().Output)["x-forwarded-for"]);
        Assert.Equal("device", await rig.ReadAsync(Home, rig.Device));
        Assert.Equal("public server", await rig.ReadAsync("tunnel.localhost", rig.Server));
    }

    [Fact]
    public async Task A_visitor_reaches_no_site_of_the_device_that_the_token_does_not_name()
    {
        await using var rig = await OpenAsync();
        await rig.Device.Engine.Sites.AddAsync(new Site("nas.local"));
        await rig.Device.Engine.GetAsync(Home);

        Assert.Equal("421", await StatusAsync(rig.Server, "nas.local"));
        Assert.Equal("200", await StatusAsync(rig.Server, $"a.{Home}"));
        Assert.Equal("200", await StatusAsync(rig.Device, "nas.local"));

        async Task<string> StatusAsync(Node through, string host)
        {
            var result = await Shell.RunAsync(
                "curl",
                [
                    .. "-qsS --noproxy * --connect-to ::127.0.0.1: -o /dev/null -w %{http_code} --cacert".Split(' '),
                    rig.Device.Setup.RootFile,
                    $"-HHost: {host}",
                    $"{through.Setup.Url("/", Home)}",
                ]
            );
            return result.EnsureSuccess().Output;
        }
    }

    [Fact]
    public async Task A_tenant_cannot_add_a_tunnels_name_until_its_token_is_revoked()
    {
        await using var rig = new TunnelRig();
        await rig.StartServerAsync();
        await rig.Server.EditAsync(
            $"'defaults': {{ 'directoryUrl': 'local', 'issue': 'never', 'dnsResolvers': ['127.0.0.1:{Ports.Next()}'] }}"
        );
        var tenant = rig.Server.Engine.ForTenant("t1");

        foreach (var name in new[] { Home, $"a.{Home}", "*.example.test" })
        {
            var refusal = await Assert.ThrowsAsync<RefusedException>(() => tenant.AddAsync(new Site(name)));
            Assert.Equal("name-taken", refusal.Code);
        }

        await tenant.AddAsync(new Site("shop.example.test"));
        await rig.Tokens.RevokeAsync((await rig.Tokens.ListAsync(default)).Single().Id, default);
        Assert.Equal("t1", (await tenant.AddAsync(new Site(Home))).Site.Tenant);
    }

    [Fact]
    public async Task Each_plain_request_of_one_connection_goes_where_its_host_belongs()
    {
        await using var rig = await OpenAsync();
        using var visitor = new NetworkStream(await Wire.ConnectAsync(rig.Server.Setup.HttpPort), ownsSocket: true);
        string[] hosts = ["A.home.example.test", "tunnel.localhost", "x.y.home.example.test", Home];

        var requests = hosts.Select(host => $"GET /p?q HTTP/1.1\r\nHost: {host}\r\n");
        await visitor.WriteAsync(Encoding.ASCII.GetBytes(string.Join("\r\n", requests) + "Connection: close\r\n\r\n"));

        using var reader = new StreamReader(visitor);
        var lines = (await reader.ReadToEndAsync().WaitAsync(Wire.Patience)).Split("\r\n");
        Assert.Equal(
            [
                "308",
                $"https://a.{Home}/p?q",
                "308",
                "https://tunnel.localhost/p?q",
                "404",
                "308",
                $"https://{Home}/p?q",
            ],
            lines
                .Select(line => line.Split(' '))
                .Where(words => words[0] is "HTTP/1.1" or "Location:")
                .Select(w => w[1])
        );
    }

    [Fact]
    public async Task A_site_or_route_that_is_added_later_takes_its_name_back_and_a_catch_all_takes_none()
    {
        await using var rig = await OpenAsync();

        await rig.Server.Engine.Sites.AddAsync(new Site($"a.{Home}"));
        Assert.Equal("public server", await rig.ReadAsync($"a.{Home}", rig.Server));

        var nowhere = $"127.0.0.1:{Ports.Next()}";
        await rig.Server.EditAsync(
            $"'routes': [{{ 'host': ['*', 'b.{Home}'], 'passthrough': '{nowhere}' }}, "
                + $"{{ 'host': 'tunnel.localhost', 'redirect': '/x' }}]"
        );
        await Assert.ThrowsAsync<HttpRequestException>(() => rig.ReadAsync($"b.{Home}", rig.Device));
        Assert.Contains($"Could not forward to {nowhere}", rig.Server.Log, StringComparison.Ordinal);
        Assert.Equal("device", await rig.ReadAsync(Home, rig.Device));
    }

    [Fact]
    public async Task A_visitor_may_finish_sending_and_still_receive_and_a_cut_never_looks_like_an_end()
    {
        await using var rig = await OpenAsync();
        var (visitor, backend) = await rig.ThroughAsync();
        using (visitor)
        using (backend)
        {
            await Wire.AssertCarriesAsync(visitor, backend, "question");
            visitor.Socket.Shutdown(SocketShutdown.Send);
            Assert.Equal(0, await backend.ReadAsync(new byte[1]).AsTask().WaitAsync(Wire.Patience));
            await Wire.AssertCarriesAsync(backend, visitor, "answer");
            backend.Socket.Shutdown(SocketShutdown.Send);
            Assert.Equal(0, await visitor.ReadAsync(new byte[1]).AsTask().WaitAsync(Wire.Patience));
        }

        (visitor, backend) = await rig.ThroughAsync();
        backend.Socket.Close(timeout: 0);
        await Wire.AssertResetAsync(visitor);

        (visitor, backend) = await rig.ThroughAsync();
        visitor.Socket.Close(timeout: 0);
        await Wire.AssertResetAsync(backend);
    }

    [Fact]
    public async Task A_visitor_and_a_backend_that_read_nothing_stall_no_other_stream()
    {
        await using var rig = await OpenAsync();
        var (stalledVisitor, stalledBackend) = await rig.ThroughAsync();
        var sent = await Task.WhenAll(FillAsync(stalledVisitor), FillAsync(stalledBackend));

        var (visitor, backend) = await rig.ThroughAsync();
        var large = new string('x', 3_000_000);
        await Task.WhenAll(CarryAsync(visitor, backend, large), CarryAsync(backend, visitor, large));

        // Nothing was dropped to make room.
        await stalledBackend.ReadExactlyAsync(new byte[sent[0]]).AsTask().WaitAsync(Wire.Patience);
        await stalledVisitor.ReadExactlyAsync(new byte[sent[1]]).AsTask().WaitAsync(Wire.Patience);
    }

    [Fact]
    public async Task A_full_tunnel_turns_visitors_away_until_a_stream_ends()
    {
        await using var rig = await OpenAsync();
        await rig.Server.EditAsync("'tunnelServer': { 'servername': 'tunnel.localhost', 'maxStreams': 2 }");
        var (first, second) = (await rig.ThroughAsync(), await rig.ThroughAsync());
        using var plain = new HttpClient(rig.Device.Setup.Handler());
        var url = $"http://{Home}:{rig.Server.Setup.HttpPort}/";

        await Wire.AssertResetAsync((await rig.KnockAsync()).Visitor);
        Assert.Equal(HttpStatusCode.BadGateway, (await plain.GetAsync(url)).StatusCode);
        Assert.Contains("tunnelServer.maxStreams", rig.Server.Log, StringComparison.Ordinal);
        await Wire.AssertCarriesAsync(second.Visitor, second.Backend, "still here");

        first.Visitor.Close();
        first.Backend.Close();
        for (var visits = 0; visits < 3; visits++)
        {
            await Eventually.TrueAsync(async () => (int)(await plain.GetAsync(url)).StatusCode == 308);
        }
    }

    private static async Task CarryAsync(Stream from, Stream to, string text)
    {
        var (bytes, got) = (Encoding.ASCII.GetBytes(text), new byte[text.Length]);
        await Task.WhenAll(from.WriteAsync(bytes).AsTask(), to.ReadExactlyAsync(got).AsTask()).WaitAsync(Wire.Patience);
        Assert.True(bytes.AsSpan().SequenceEqual(got));
    }

    /// <summary>Writes until the other end's silence holds the writer back, which takes far less than 100 MB.</summary>
    private static async Task<int> FillAsync(Stream stream)
    {
        var (block, sent) = (new byte[256 * 1024], 0);
        while (stream.WriteAsync(block).AsTask() is var write && await Task.WhenAny(write, Task.Delay(500)) == write)
        {
            Assert.InRange(sent += block.Length, 0, 100_000_000);
        }

        return sent;
    }
}
