namespace Certwright.Gateway.Tests.Settings;

[Collection(nameof(FrontDoor))]
public sealed class BadEditTests(FrontDoor door)
{
    [Theory]
    [InlineData("{}", "$.routes: This must be a list")]
    [InlineData("['text']", "$.routes[0]: This must be an object")]
    [InlineData("[{ 'host': '*' }]", "$.routes[0]: A route needs exactly one of")]
    [InlineData("[{ 'host': '*', 'static': 'www', 'redirect': '/' }]", "$.routes[0]: A route needs exactly one of")]
    [InlineData(
        "[{ 'host': '*', 'porxy': 'http://127.0.0.1' }]",
        "$.routes[0].porxy: This key is not known. Did you mean \"proxy\"?"
    )]
    [InlineData("[{ 'static': 'www' }]", "$.routes[0].host: This is required")]
    [InlineData("[{ 'host': [], 'static': 'www' }]", "$.routes[0].host: This is required")]
    [InlineData("[{ 'host': ['a.test', 'a b'], 'static': 'www' }]", "$.routes[0].host[1]: ")]
    [InlineData("[{ 'host': 'a.*.test', 'static': 'www' }]", "$.routes[0].host: A * can only")]
    [InlineData("[{ 'host': '*', 'path': 'api', 'static': 'www' }]", "$.routes[0].path: This must be a path")]
    [InlineData("[{ 'host': '*', 'path': '/api*', 'static': 'www' }]", "$.routes[0].path: A * must be a whole segment")]
    [InlineData(
        "[{ 'host': '*', 'static': 'www/../greenlock.d/live' }]",
        "$.routes[0].static: This is in the config folder"
    )]
    [InlineData("[{ 'host': '*', 'static': 'www', 'index': '../x' }]", "$.routes[0].index: This must be a file")]
    [InlineData(
        "[{ 'host': '*', 'static': 'www', 'status': 302 }]",
        "$.routes[0].status: This does not apply to a static route"
    )]
    [InlineData("[{ 'host': '*', 'redirect': '/', 'status': 200 }]", "$.routes[0].status: This must be 301")]
    [InlineData("[{ 'host': '*', 'redirect': '//other.example' }]", "$.routes[0].redirect: This must be a URL")]
    [InlineData("[{ 'host': '*', 'redirect': 'javascript:x' }]", "$.routes[0].redirect: This must be a URL")]
    [InlineData(
        "[{ 'host': '*', 'path': '/*', 'redirect': 'https://:1/' }]",
        "$.routes[0].redirect: This must be a URL"
    )]
    [InlineData(
        "[{ 'host': '*', 'path': '/*', 'redirect': 'https://example.com:1' }]",
        "$.routes[0].redirect: This must be a URL"
    )]
    [InlineData("[{ 'host': '*', 'path': '/*', 'redirect': '/:2' }]", "$.routes[0].redirect: :2 needs")]
    [InlineData("[{ 'host': '*', 'proxy': '127.0.0.1:3000' }]", "$.routes[0].proxy: This must be a full URL")]
    [InlineData(
        "[{ 'host': '*', 'proxy': 'http://me:pw@127.0.0.1' }]",
        "$.routes[0].proxy: This must have no user name"
    )]
    [InlineData(
        "[{ 'host': '*', 'passthrough': '127.0.0.1' }]",
        "$.routes[0].passthrough: This must be a host and a port"
    )]
    [InlineData(
        "[{ 'host': 'a.test', 'static': 'www' }, { 'host': 'A.test', 'redirect': '/' }]",
        "$.routes[1]: $.routes[0] already takes"
    )]
    [InlineData(
        "[{ 'host': 'a.test', 'path': '/x', 'static': 'www' }, { 'host': 'a.test', 'passthrough': '[::1]:443' }]",
        "$.routes[1]: $.routes[0] already takes"
    )]
    [InlineData("[{ 'tcp': '127.0.0.1:22' }]", "$.routes[0].listen: This is required")]
    [InlineData("[{ 'tcp': '127.0.0.1:22', 'listen': '127.0.0.1' }]", "$.routes[0].listen: This needs a port")]
    [InlineData(
        "[{ 'tcp': '127.0.0.1:22', 'listen': 2222 }, { 'tcp': '127.0.0.1:23', 'listen': '127.0.0.1:2222' }]",
        "$.routes[1].listen: The config's listen, or an earlier route"
    )]
    [InlineData("[{ 'host': ", "config.json")]
    public async Task A_bad_edit_is_named_and_the_last_good_routes_stay(string routes, string problem)
    {
        await door.RouteAsync("{ 'host': '*', 'redirect': '/good' }");

        Assert.Contains(problem, await door.EditAsync(routes), StringComparison.Ordinal);
        Assert.Equal("/good", await door.LocationAsync("/"));
    }

    [Fact]
    public async Task Every_problem_is_told_once_and_together()
    {
        var warning = await door.EditAsync(
            "[{ 'host': 'a b', 'path': 'x', 'proxy': 'ftp://x' }, { 'host': '*', 'redirect': 'x', 'status': 'soon' }]",
            "{ 'trustedProxies': ['10', '10.0.0.0/33'], 'idleTimeout': '0s' }"
        );

        Assert.Equal(
            [
                "$.gateway.idleTimeout",
                "$.gateway.trustedProxies[0]",
                "$.gateway.trustedProxies[1]",
                "$.routes[0].host",
                "$.routes[0].path",
                "$.routes[0].proxy",
                "$.routes[1].redirect",
                "$.routes[1].status",
            ],
            warning.Split('\n').Skip(1).Select(line => line.Split(": ")[1]).Order(StringComparer.Ordinal)
        );
    }

    [Fact]
    public async Task No_request_fails_while_the_routes_change()
    {
        await door.RouteAsync("{ 'host': '*', 'redirect': '/0' }");
        var editing = Task.Run(async () =>
        {
            foreach (var i in Enumerable.Range(1, 20))
            {
                await door.RouteAsync($"{{ 'host': '*', 'redirect': '/{i}' }}");
            }
        });

        while (!editing.IsCompleted)
        {
            Assert.Equal(HttpStatusCode.MovedPermanently, (await door.GetAsync("/")).StatusCode);
        }

        await editing;
        Assert.Equal("/20", await door.LocationAsync("/"));
    }
}
