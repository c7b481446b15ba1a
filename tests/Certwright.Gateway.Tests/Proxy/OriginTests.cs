using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.Extensions.DependencyInjection;

namespace Certwright.Gateway.Tests.Proxy;

public sealed class OriginTests
{
    [Fact]
    public async Task A_site_goes_to_its_origin_which_is_told_the_tenant_whatever_the_visitor_says()
    {
        using var setup = new Setup();
        await using var app = new EchoApp();
        setup.Folder.Write(
            "greenlock.d/config.json",
            $$"""
            {
              "defaults": { "directoryUrl": "local", "agreeToTerms": true, "selfCheck": "off" },
              "listen": { "http": "127.0.0.1:{{setup.HttpPort}}", "https": "127.0.0.1:{{setup.HttpsPort}}" },
              "gateway": { "trustedProxies": ["127.0.0.1"] },
              "origins": { "shop": "{{app.Url}}/shop", "wrong": 7 },
              "routes": [{ "host": "*", "proxy": "{{app.Url}}/any" }, { "host": "*", "path": "/api", "proxy": "{{app.Url}}" }],
              "sites": [
                { "subject": "a.example.test", "tenant": "café 1", "origin": "shop" },
                { "subject": "b.example.test", "origin": "wrong" }
              ]
            }
            """
        );
        var builder = WebApplication.CreateEmptyBuilder(new());
        builder.Services.AddCertwright(options => options.ConfigDirectory = setup.ConfigFolder).AddGateway();
        builder.WebHost.UseKestrelCore().UseCertwright();
        await using var host = builder.Build();
        host.UseGateway();
        await Task.WhenAll(host.StartAsync(), app.StartAsync());
        await host.Services.GetRequiredService<CertwrightEngine>().GetAsync("a.example.test");
        using var client = new HttpClient(setup.Handler());
        client.DefaultRequestHeaders.Add("X-Certwright-Tenant", "forged");
        client.DefaultRequestHeaders.Add("x_certwright_tenant", "forged");

        Assert.Equal(("/shop/cart", "caf%C3%A9%201"), await SeenAsync("a.example.test", "/cart"));
        Assert.Equal(("/api/x", "caf%C3%A9%201"), await SeenAsync("a.example.test", "/api/x"));
        Assert.Equal(("/any/cart", null), await SeenAsync("b.example.test", "/cart"));
        await host.StopAsync();

        async Task<(string, string)> SeenAsync(string name, string path)
        {
            var text = await client.GetStringAsync(setup.Url(path, name));
            Assert.DoesNotContain("forged", text);
            var seen = JsonNode.Parse(text);
            return ((string)seen["target"], (string)seen["x-certwright-tenant"]);
        }
    }
}
