using Microsoft.AspNetCore.Mvc.Testing;
using Xunit;

namespace ConfiguredTests;

public sealed class TenantTests(WebApplicationFactory<Program> factory) : IClassFixture<WebApplicationFactory<Program>>
{
    [Fact]
    public async Task GreetsEachTenantOnItsOwnDomain()
    {
        var app = factory.WithWebHostBuilder(host => host.UseSetting("Certwright:Manager", "greenlock-manager-memory"));
        var client = app.CreateClient();

        await client.PutAsync("/tenants/t7/books.example.com", null);

        Assert.Equal("Hello, tenant t7\n", await client.GetStringAsync("https://books.example.com/"));
        Assert.Equal("Hello, tenant t42\n", await client.GetStringAsync("https://shop.localhost/"));
    }
}
