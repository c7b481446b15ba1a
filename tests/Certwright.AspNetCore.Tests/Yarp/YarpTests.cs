using static Certwright.AspNetCore.Tests.ConfiguredHost;

namespace Certwright.AspNetCore.Tests;

public sealed class YarpTests
{
    private const string Section = $"'Defaults': {{ {Defaults} }}, {Listen}";

    [Fact]
    public async Task The_hosts_of_routes_are_sites_for_as_long_as_a_route_has_them()
    {
        await using var backend = await Nginx.StartAsync("return 200 'from the backend';");
        await using var host = new ConfiguredHost(
            Section,
            Proxy(
                backend.Port,
                Route(
                    "one",
                    "'A.localhost:8443', 'a.localhost', 'localhost', '127.0.0.1', '*'",
                    "'Certwright.Tenant': 't1'"
                ),
                Route("inner", "'inner.localhost'", "'Certwright': false")
            )
        );
        host.Builder.Services.AddReverseProxy()
            .LoadFromConfig(host.Builder.Configuration.GetSection("Proxy"))
            .AddCertwrightSites();
        host.Builder.WebHost.UseCertwright();
        await host.StartAsync(app => app.UseRouting().UseEndpoints(endpoints => endpoints.MapReverseProxy()));

        Assert.Equal("a.localhost/t1", await SitesAsync());
        Assert.EndsWith("from the backend", await host.VisitAsync("a.localhost"));

        host.Reload(Section, Proxy(backend.Port, Route("two", "'b.localhost'")));

        await Eventually.TrueAsync(async () => await SitesAsync() == "b.localhost/");
        Assert.EndsWith("from the backend", await host.VisitAsync("b.localhost"));

        async Task<string> SitesAsync() =>
            string.Join(
                ' ',
                await host.Engine.Sites.FindAsync().Select(site => $"{site.Subject}/{site.Tenant}").ToListAsync()
            );
    }

    private static string Route(string id, string hosts, string metadata = "") =>
        $"'{id}': {{ 'ClusterId': 'app', 'Match': {{ 'Hosts': [{hosts}] }}, 'Metadata': {{ {metadata} }} }}";

    private static string Proxy(int port, params string[] routes) =>
        $"'Proxy': {{ 'Routes': {{ {string.Join(", ", routes)} }}, "
        + $"'Clusters': {{ 'app': {{ 'Destinations': {{ 'only': {{ 'Address': 'http://127.0.0.1:{port}' }} }} }} }} }}";
}
