using System.Net;

namespace Certwright.AspNetCore.Tests.Http;

public sealed class RequestTests
{
    private const string Shop = "shop.example.com";

    private readonly Fleet _fleet = new();

    [Theory]
    [InlineData(Shop, "/a%20b?q=%2F&r", "https://shop.example.com/a%20b?q=%2F&r")]
    [InlineData("SHOP.example.com.:80", "//example.org/", "https://shop.example.com//example.org/")]
    [InlineData("shop.example.com:8080", "/", "https://shop.example.com:PORT/")]
    [InlineData("[::1]", "/", "https://[::1]/")]
    [InlineData("xn--bcher-kva.example.com", "/", "https://xn--bcher-kva.example.com/")]
    public async Task Http_is_redirected_to_the_same_site(string name, string target, string location)
    {
        _fleet.Know($"{Shop} ::1 bücher.example.com");
        await using var host = await TestHost.ServeAsync(_fleet);
        var reply = await TestHost.GetAsync(await TestHost.OpenAsync(host.Http), name, target);
        Assert.StartsWith("HTTP/1.1 308", reply);
        Assert.Contains($"Location: {location.Replace("PORT", $"{host.Https.Port}")}\r\n", reply);
    }

    [Theory]
    [InlineData("example.org", false, 404)]
    [InlineData("xn--.example.org", false, 404)]
    [InlineData("", false, 404)]
    [InlineData(Shop, true, 503)]
    public async Task A_host_that_is_not_known_to_be_ours_gets_neither_a_redirect_nor_the_app(
        string name,
        bool managerDown,
        int status
    )
    {
        _fleet.Add(Shop);
        await using var host = await TestHost.ServeAsync(_fleet);
        _fleet.OnLookup = managerDown ? Fleet.Down : _fleet.OnLookup;
        var reply = await TestHost.GetAsync(await TestHost.OpenAsync(host.Http), name);
        Assert.StartsWith($"HTTP/1.1 {status}", reply);
        Assert.DoesNotContain("Location", reply);
    }

    [Fact]
    public async Task Without_the_redirect_the_app_runs_on_http_and_learns_its_site()
    {
        _fleet.Add(Shop, "t1");
        await using var host = await TestHost.ServeAsync(_fleet, serving => serving.RedirectToHttps = false);
        using var client = host.Client();
        Assert.Equal($"{Shop}/t1", await client.GetStringAsync($"http://{Shop}/"));
        Assert.Equal(
            $"{Shop}/t1",
            await client.GetStringAsync($"http://{Shop}/.well-known/acme-challenge/the-apps-own")
        );
        Assert.Equal("/", await client.GetStringAsync("http://example.org/"));
    }

    [Theory]
    [InlineData("b.example.com", 200, "*.example.com/\r")]
    [InlineData("example.net", 200, "example.net/\r")]
    [InlineData("example.org", 200, "\n/\r")]
    [InlineData(Shop, 421, "Content-Length: 0")]
    public async Task A_reused_connection_never_lends_its_site_to_another_host(string name, int status, string text)
    {
        _fleet.Add("*.example.com");
        _fleet.Add("example.net");
        _fleet.Add(Shop, "t1");
        await using var host = await TestHost.ServeAsync(_fleet);
        var reply = await TestHost.GetAsync(await host.ConnectAsync("a.example.com"), name);
        Assert.StartsWith($"HTTP/1.1 {status}", reply);
        Assert.Contains(text, reply);
    }

    [Fact]
    public async Task An_open_connection_follows_its_name_to_a_new_tenant_and_to_removal()
    {
        _fleet.Add(Shop, "t1");
        await using var host = await TestHost.ServeAsync(_fleet);
        using var client = host.Client();
        client.DefaultRequestVersion = HttpVersion.Version20;
        Assert.Equal($"{Shop}/t1", await client.GetStringAsync($"https://{Shop}/"));
        await using var idle = await host.ConnectAsync(Shop);

        _fleet.Know(Shop, "t2");
        host.Engine.Sites.NotifyChanged(Shop);
        await Eventually.TrueAsync(async () =>
            await (await client.GetAsync($"https://{Shop}/")).Content.ReadAsStringAsync() == $"{Shop}/t2"
        );

        _fleet.Remove(Shop);
        host.Engine.Sites.NotifyChanged(Shop);
        await Eventually.TrueAsync(() => host.RefusesAsync(Shop));
        Assert.StartsWith("HTTP/1.1 421", await TestHost.GetAsync(idle, Shop));
    }
}
