using Certwright.Gateway.Redirects;
using Certwright.Gateway.Routing;
using Microsoft.AspNetCore.Http;

namespace Certwright.Gateway.Tests.Redirects;

[Collection(nameof(FrontDoor))]
public sealed class RedirectTests(FrontDoor door)
{
    [Theory]
    [InlineData("/", "https://new.example", "/x/y/?q=1", "https://new.example/x/y/?q=1")]
    [InlineData("/", "https://new.example/landing", "/", "https://new.example/landing")]
    [InlineData("/old", "/new", "/old", "/new")]
    [InlineData("/old", "/new/", "/old/a%2Fb/100%2541", "/new/a%2Fb/100%2541")]
    [InlineData(
        "/archive/*/*",
        "https://blog.example:8443/:2/:1",
        "/archive/2024/05/post",
        "https://blog.example:8443/05/2024/post"
    )]
    [InlineData(
        "/find/*",
        "/search?q=:1&on=:hostname#top",
        "/find/a&b=c?page=2",
        "/search?q=a%26b%3Dc&on=a.example.test&page=2#top"
    )]
    [InlineData("/", "/bücher", "/", "/b%C3%BCcher")]
    [InlineData("/go", "/", "/go//other.example/", "/other.example/")]
    [InlineData("/go", "/", "/go/\\other.example", "/%5Cother.example")]
    [InlineData("/go/*", "/:1", "/go/%2Fother.example", "/%2Fother.example")]
    [InlineData("/go/*", "/:1", "/go/:hostname", "/%3Ahostname")]
    [InlineData("/go", "https://new.example", "/go/@other.example", "https://new.example/@other.example")]
    [InlineData("/go/*", "/:1", "/go/x%0D%0ASet-Cookie:%20a=b", "/x%0D%0ASet-Cookie%3A%20a%3Db")]
    public async Task What_the_visitor_wrote_stays_data_in_the_target(
        string path,
        string target,
        string asked,
        string location
    )
    {
        await door.RouteAsync($"{{ 'host': 'a.example.test', 'path': '{path}', 'redirect': '{target}' }}");

        Assert.Equal(location, await door.LocationAsync(asked));
    }

    [Fact]
    public async Task The_status_can_be_set_and_the_path_dropped()
    {
        await door.RouteAsync("{ 'host': '*', 'redirect': '/closed', 'status': 307, 'keepPath': false }");

        var answer = await door.GetAsync("/shop?item=1");

        Assert.Equal(
            (HttpStatusCode.TemporaryRedirect, "/closed"),
            (answer.StatusCode, answer.Headers.Location.OriginalString)
        );
    }

    [Fact]
    public async Task An_ipv6_host_name_gets_its_brackets()
    {
        var context = new DefaultHttpContext { Request = { Headers = { Host = "[2001:db8::1]:8443" } } };

        await new RedirectRoute("https://:hostname/new", new(), 0).ServeAsync(
            context,
            new(DomainName.Parse("2001:db8::1"), RequestPath.Parse("/"), PathPattern.Parse("/"))
        );

        Assert.Equal("https://[2001:db8::1]:8443/new", context.Response.Headers.Location.ToString());
    }

    [Fact]
    public async Task Www_goes_to_the_bare_name_on_the_same_port_and_only_for_sites()
    {
        await door.RouteAsync("{ 'host': 'www.*', 'redirect': 'https://:bare' }");

        var followed = await door.Setup.CurlAsync("www.example.test", "-L", "-w", " %{url_effective}", "/x?y=1");

        Assert.Equal($"{FrontDoor.NoRoute} https://example.test:{door.Setup.HttpsPort}/x?y=1", followed);
        Assert.Equal(HttpStatusCode.MovedPermanently, (await door.GetAsync("/", "www.example.test")).StatusCode);
        Assert.Equal(
            "421",
            await door.Setup.CurlAsync("www.example.test", "-H", "Host: www.other.example", "-w", "%{http_code}", "/")
        );
    }
}
