using Certwright.Configuration;
using Certwright.Hosting;

namespace Certwright.AspNetCore.Tests;

public sealed class HostServiceTests : IDisposable
{
    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public async Task FindSiteInScope_gets_a_scope_of_its_own_for_each_call()
    {
        List<Table> used = [];
        await using var services = Services(new ServiceCollection().AddScoped<Table>(), options =>
            options.FindSiteInScope = (scope, lookup, _) =>
            {
                used.Add(scope.GetRequiredService<Table>());
                return Task.FromResult(new Site(lookup.Servername) { Tenant = "t1" });
            }
        );
        var sites = services.GetRequiredService<CertwrightEngine>().Sites;

        Assert.Equal("t1", (await sites.GetAsync("a.example.com")).Tenant);
        await sites.GetAsync("b.example.com");

        Assert.Equal([true, true], used.Distinct().Select(table => table.IsDisposed));
    }

    [Theory]
    [InlineData(ServiceLifetime.Singleton, ServiceLifetime.Transient, null)]
    [InlineData(ServiceLifetime.Singleton, ServiceLifetime.Scoped, "asks for Lookup, which is scoped")]
    [InlineData(
        ServiceLifetime.Scoped,
        ServiceLifetime.Transient,
        "asks for Lookup, and so for Table, which is scoped"
    )]
    public async Task A_plugin_gets_the_hosts_services_but_no_scoped_one(
        ServiceLifetime table,
        ServiceLifetime lookup,
        string? refusal
    )
    {
        IServiceCollection own = new ServiceCollection();
        own.Add(new(typeof(Table), typeof(Table), table));
        own.Add(new(typeof(Lookup), typeof(Lookup), lookup));
        await using var services = Services(own, options =>
        {
            options.AddPlugin<TableManager>();
            options.UseManager("table-manager");
        });

        var error = await Record.ExceptionAsync(() =>
            services.GetRequiredService<CertwrightEngine>().Sites.GetAsync("a.example.com")
        );

        Assert.Equal(refusal is null, error is null);
        Assert.Contains(refusal ?? "", error?.Message ?? "");
    }

    [Fact]
    public void Only_state_that_lies_in_the_apps_own_folder_is_at_risk_from_a_deployment()
    {
        var (app, outside) = (_folder["app"], Directory.CreateDirectory(_folder["app-state"]).FullName);
        ModuleSpec[] files = [ModuleSpec.Named("greenlock-store-fs")];
        Directory.CreateDirectory(app);
        Directory.CreateSymbolicLink(_folder["app/linked"], outside);

        Assert.True(DeploymentRisk.Exists(app + "/", _folder["app/greenlock.d"], files));
        Assert.False(DeploymentRisk.Exists(app, outside, files));
        Assert.False(DeploymentRisk.Exists(app, _folder["app/linked/greenlock.d"], files));
        Assert.False(DeploymentRisk.Exists(app, _folder["app/greenlock.d"], [ModuleSpec.Named("certwright-store-ef")]));
    }

    // Scopes are not validated, as in Production.
    private ServiceProvider Services(IServiceCollection own, Action<CertwrightOptions> configure) =>
        own.AddCertwright(options => options.ConfigDirectory = _folder.Path)
            .AddCertwright(configure)
            .BuildServiceProvider();

    private sealed class Table : IDisposable
    {
        public bool IsDisposed { get; private set; }

        public void Dispose() => IsDisposed = true;
    }

    private sealed record Lookup(Table Table);

    [Plugin("table-manager", PluginKind.Manager)]
    private sealed class TableManager(Lookup sites) : IManager
    {
        public Task<Site> GetAsync(SiteLookup lookup, CancellationToken cancellationToken) =>
            Task.FromResult(sites.Table.IsDisposed ? null : new Site(lookup.Servername));

        public Task SetAsync(SiteChange change, CancellationToken cancellationToken) =>
            throw new NotSupportedException();
    }
}
