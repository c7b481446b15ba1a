using System.Text.Json.Nodes;
using static Certwright.Core.Tests.Domains.DomainWorld;

namespace Certwright.Core.Tests.Domains;

/// <summary>The life of a customer's domain on the managers that keep no config file.</summary>
public sealed class ManagerTests
{
    private const string Name = "shop.customer.com";

    [Fact]
    public async Task A_name_that_ask_allows_waits_for_its_dns_and_is_then_ordered_by_the_timer()
    {
        await using var world = new DomainWorld(WithOnboarding);
        var port = Ports.Next();
        using var ask = new SmallServer("127.0.0.1", port, path =>
            path.EndsWith($"={Name}", StringComparison.Ordinal) ? """{"tenant":"t1"}""" : null
        );
        var manager = Json.Of(new { module = "certwright-manager-ask", url = $"http://127.0.0.1:{port}/ask" });
        using var http = new AskOrCa(port, world.Ca);
        world.Test.Configure += options => (options.Manager, options.HttpHandler) = (manager, http);

        await Assert.ThrowsAsync<CertwrightException>(() => world.Engine.GetAsync(Name));
        var waiting = await world.Tenant.VerifyAsync(Name);
        Assert.Equal((SiteStage.Waiting, "no-address"), (waiting.Stage, waiting.LastError.Code));
        Assert.Equal(0, world.Ca.OrderCount);

        world.Publish(waiting);

        Assert.Equal(SiteStage.Active, (await world.RunAsync(Name, days: 0.0002)).Stage);
        Assert.Equal(1, world.Ca.OrderCount);
    }

    [Fact]
    public Task Claims_pass_between_nodes_on_SQLite() => ClaimAsync("Sqlite", new { path = "state.db" });

    [Fact]
    public async Task Claims_pass_between_nodes_on_PostgreSQL()
    {
        await using var server = await Postgres.StartAsync();
        await ClaimAsync("Postgres", new { connectionString = await server.CreateDatabaseAsync() });
    }

    private static Task ClaimAsync(string project, object options)
    {
        return ClaimScenario.RunAsync(test =>
        {
            test.Defaults(new { store = Module() });
            test.Configure += engine => engine.Manager = Module();
        });

        JsonObject Module() =>
            Json.Of(options).With(new { module = Repo.AssemblyOf($"plugins/storage/Certwright.Storage.{project}") });
    }

    /// <summary>Sends what is for the endpoint's port over loopback, and all else to the CA in memory.</summary>
    private sealed class AskOrCa(int port, BoulderCa ca) : DelegatingHandler(new LoopbackOnlyHandler())
    {
        protected override async Task<HttpResponseMessage> SendAsync(
            HttpRequestMessage request,
            CancellationToken cancellationToken
        )
        {
            using var toCa = new HttpMessageInvoker(ca, disposeHandler: false);
            return request.RequestUri.Port == port
                ? await base.SendAsync(request, cancellationToken)
                : await toCa.SendAsync(request, cancellationToken);
        }
    }
}
