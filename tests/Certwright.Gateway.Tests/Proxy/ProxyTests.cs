using System.Net.WebSockets;
using System.Text;

namespace Certwright.Gateway.Tests.Proxy;

[Collection(nameof(FrontDoor))]
public sealed class ProxyTests(FrontDoor door)
{
    private static readonly (string, string)[] Claims =
    [
        ("X-Forwarded-For", "203.0.113.7"),
        ("X-Forwarded-Proto", "http"),
        ("X-Forwarded-Host", "edge.example"),
        ("Forwarded", "for=203.0.113.7"),
        ("X-Real-IP", "203.0.113.7"),
        ("X_Forwarded_For", "203.0.113.7"),
    ];

    private string ToApp => $"{{ 'host': '*', 'proxy': '{door.App.Url}' }}";

    [Fact]
    public async Task The_app_gets_the_target_and_host_as_they_were_sent()
    {
        const string Target = "/a%2Fb//100%252F/caf%C3%A9?q=%26+x&list[]=1";
        await door.RouteAsync(ToApp);

        var seen = await SeenAsync(door.GetAsync(Target));

        Assert.Equal((Target, $"a.example.test:{door.Setup.HttpsPort}"), (seen["target"], seen["host"]));
    }

    [Fact]
    public async Task A_query_in_raw_utf8_is_escaped_once()
    {
        await door.RouteAsync(ToApp);

        var seen = await door.Setup.CurlAsync("a.example.test", "--http2", "--request-target", "/?q=é", "/");

        Assert.Equal("/?q=%C3%A9", (string)JsonNode.Parse(seen)["target"]);
    }

    [Fact]
    public async Task The_prefix_and_host_can_be_replaced()
    {
        await door.RouteAsync(
            $"{{ 'host': '*', 'path': '/api', 'proxy': '{door.App.Url}/v2/', 'stripPath': true, 'keepHost': false }}"
        );

        var seen = await SeenAsync(door.GetAsync("/api/users?page=2"));

        Assert.Equal(
            ("/v2/users?page=2", "/api", $"127.0.0.1:{door.App.Port}"),
            (seen["target"], seen["x-forwarded-prefix"], seen["host"])
        );
        Assert.Equal("/v2/", (await SeenAsync(door.GetAsync("/api")))["target"]);
        Assert.Equal(HttpStatusCode.BadRequest, (await door.GetAsync("/api/..;/admin")).StatusCode);
    }

    [Fact]
    public async Task Forwarded_headers_from_an_unlisted_peer_are_replaced()
    {
        await door.RouteAsync(ToApp, "{ 'trustedProxies': ['10.0.0.0/8', '::1'] }");

        var seen = await SeenAsync(door.SendAsync(HttpMethod.Get, "/", Claims));

        Assert.Equal(
            ("127.0.0.1", "https", seen["host"]),
            (seen["x-forwarded-for"], seen["x-forwarded-proto"], seen["x-forwarded-host"])
        );
        Assert.DoesNotContain(seen.Values, value => value.Contains("203.0.113.7", StringComparison.Ordinal));
    }

    [Theory]
    [InlineData("127.0.0.1")]
    [InlineData("127.0.0.0/8")]
    public async Task Forwarded_headers_from_a_listed_proxy_are_kept(string listed)
    {
        await door.RouteAsync(ToApp, $"{{ 'trustedProxies': ['{listed}'] }}");

        var seen = await SeenAsync(door.SendAsync(HttpMethod.Get, "/", Claims));

        Assert.Equal(
            ("203.0.113.7, 127.0.0.1", "http", "edge.example"),
            (seen["x-forwarded-for"], seen["x-forwarded-proto"], seen["x-forwarded-host"])
        );
    }

    [Fact]
    public async Task Http2_and_its_trailers_go_all_the_way()
    {
        await door.RouteAsync($"{{ 'host': '*', 'proxy': 'http://127.0.0.1:{door.App.Http2Port}', 'http2': true }}");

        var sending = door.Client.SendAsync(
            new(HttpMethod.Post, door.Setup.Url("/"))
            {
                Version = HttpVersion.Version20,
                Content = new StringContent("hello"),
            }
        );

        var seen = await SeenAsync(sending);
        Assert.Equal(("HTTP/2", "5"), (seen["protocol"], seen["length"]));
        Assert.Equal(["0"], (await sending).TrailingHeaders.GetValues("grpc-status"));
    }

    [Fact]
    public async Task Bodies_have_no_limit_but_the_configs()
    {
        await door.RouteAsync(ToApp);
        Assert.Equal(
            "31000000",
            (await SeenAsync(door.Client.PostAsync(door.Setup.Url("/"), new ByteArrayContent(new byte[31_000_000]))))[
                "length"
            ]
        );

        await door.RouteAsync(ToApp, "{ 'maxRequestBytes': 4 }");
        Assert.Equal(
            "413",
            await door.Setup.CurlAsync("a.example.test", "--http1.1", "-d", "hello", "-w", "%{http_code}", "/")
        );
        Assert.Equal(
            "413",
            await door.Setup.CurlAsync(
                "a.example.test",
                "--http1.1",
                "-d",
                "hello",
                "-H",
                "Transfer-Encoding: chunked",
                "-w",
                "%{http_code}",
                "/"
            )
        );

        await door.RouteAsync(
            $"{{ 'host': '*', 'proxy': 'http://127.0.0.1:{door.App.Http2Port}', 'http2': true }}",
            "{ 'maxRequestBytes': 4 }"
        );
        using var stream = new HttpRequestMessage(HttpMethod.Post, door.Setup.Url("/"))
        {
            Version = HttpVersion.Version20,
            Content = new StringContent("hello", null, "application/grpc") { Headers = { ContentLength = null } },
        };
        Assert.Equal(HttpStatusCode.RequestEntityTooLarge, (await door.Client.SendAsync(stream)).StatusCode);
    }

    [Theory]
    [InlineData("1.1", "Jos\u00C3\u00A9")]
    [InlineData("1.1", "Jos\u00E9")]
    [InlineData("2.0", "Jos\u00E9")]
    public async Task A_header_that_is_not_ascii_passes_both_ways_byte_for_byte(string version, string bytes)
    {
        await door.RouteAsync(ToApp);
        using var request = new HttpRequestMessage(HttpMethod.Get, door.Setup.Url("/"))
        {
            Version = Version.Parse(version),
        };
        request.Headers.TryAddWithoutValidation(EchoApp.Mirror, bytes);

        var answer = (await door.Client.SendAsync(request)).EnsureSuccessStatusCode();

        Assert.Equal(bytes, (await SeenAsync(Task.FromResult(answer)))[EchoApp.Mirror]);
        Assert.Equal(bytes, answer.Headers.NonValidated[EchoApp.Mirror].ToString());
    }

    [Theory]
    [InlineData("1.1")]
    [InlineData("2.0")]
    public async Task A_websocket_works_and_outlives_its_route(string version)
    {
        await door.RouteAsync(ToApp);
        using var deadline = new CancellationTokenSource(Wire.Patience);
        using var invoker = new HttpMessageInvoker(door.Setup.Handler());
        using var socket = new ClientWebSocket
        {
            Options =
            {
                HttpVersion = Version.Parse(version),
                HttpVersionPolicy = HttpVersionPolicy.RequestVersionExact,
            },
        };
        await socket.ConnectAsync(new($"wss://a.example.test:{door.Setup.HttpsPort}/chat"), invoker, deadline.Token);

        await door.RouteAsync("");
        await socket.SendAsync("hello"u8.ToArray(), WebSocketMessageType.Text, true, deadline.Token);
        var buffer = new byte[16];
        var echo = await socket.ReceiveAsync(buffer, deadline.Token);
        await socket.CloseAsync(WebSocketCloseStatus.NormalClosure, null, deadline.Token);

        Assert.Equal(("hello", "bye"), (Encoding.UTF8.GetString(buffer, 0, echo.Count), socket.CloseStatusDescription));
        Assert.Equal(FrontDoor.NoRoute, await door.ReadAsync("/chat"));
    }

    [Fact]
    public async Task An_app_that_is_down_gives_502_and_a_silent_one_504()
    {
        using var silent = Wire.Listen(out var port);
        await door.RouteAsync($"{{ 'host': '*', 'proxy': 'http://127.0.0.1:{Ports.Next()}' }}");
        Assert.Equal(HttpStatusCode.BadGateway, (await door.GetAsync("/")).StatusCode);

        await door.RouteAsync($"{{ 'host': '*', 'proxy': 'http://127.0.0.1:{port}' }}", "{ 'idleTimeout': '200ms' }");
        Assert.Equal(HttpStatusCode.GatewayTimeout, (await door.GetAsync("/")).StatusCode);
    }

    private static async Task<Dictionary<string, string>> SeenAsync(Task<HttpResponseMessage> answer) =>
        JsonNode
            .Parse(await (await answer).EnsureSuccessStatusCode().Content.ReadAsStringAsync())
            .AsObject()
            .ToDictionary(pair => pair.Key, pair => (string)pair.Value);
}
