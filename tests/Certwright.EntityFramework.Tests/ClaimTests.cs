using Certwright.Core.Tests.Domains;

namespace Certwright.EntityFramework.Tests;

[Collection(Servers.Name)]
public sealed class ClaimTests(Servers servers)
{
    [Fact]
    public async Task A_domain_is_claimed_proved_taken_over_and_removed_across_nodes()
    {
        var database = await servers.CreateAsync("sqlite");
        await using var app = await App.WithTablesAsync(database);

        await ClaimScenario.RunAsync(test =>
        {
            test.AddServices = services =>
                services.AddDbContext<ShopContext>(database).AddCertwrightDbContext<ShopContext>();
            test.Defaults(new { store = new { module = "certwright-store-ef" } });
            test.Configure += options => options.Manager = Json.Of(new { module = "certwright-manager-ef" });
        });
    }
}
