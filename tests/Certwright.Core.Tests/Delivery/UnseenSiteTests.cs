using Certwright.Configuration;
using Certwright.Delivery;

namespace Certwright.Core.Tests.Delivery;

/// <summary>Processes that share a store and a target, and do not see the same sites.</summary>
public sealed class UnseenSiteTests
{
    private const string Name = "example.com";

    [Theory]
    [InlineData("local")]
    [InlineData("remote")]
    public async Task The_tool_leaves_a_hosts_own_site_alone_and_the_host_prunes_it_when_it_goes(string module)
    {
        await using var rig = Pruning(module);
        var target = module == "local" ? rig.Local : rig.Remote;
        var host = rig.Test.StartNode();
        host.Sites.Declare("routes", [new(Name)]);
        await host.RenewAsync();

        await rig.RenewAsync();
        Assert.Empty(await rig.Test.Engine.DeliverAsync(new() { Force = true }));
        Assert.Equal([Name], target.Served.Keys);

        host.Sites.Declare("routes", []);
        await host.DeliverAsync();
        Assert.Empty(target.Served);
    }

    [Fact]
    public async Task A_host_prunes_nothing_of_a_source_that_has_not_declared_its_sites_yet()
    {
        await using var rig = Pruning("local");
        rig.Test.Engine.Sites.Declare("routes", [new(Name)]);
        await rig.RenewAsync();

        await rig.StartProgram(options => options.AddSite(new("other.example.com"))).DeliverAsync();

        Assert.Single(rig.Local.Held);
    }

    [Fact]
    public async Task A_site_that_moved_from_the_file_into_a_hosts_code_is_not_pruned_by_the_tool()
    {
        await using var rig = Pruning("local", Name);
        await rig.RenewAsync();
        rig.Test.Root("""{ "sites": [] }""");
        await rig.StartProgram(options => options.AddSite(new(Name))).DeliverAsync();

        await rig.RenewAsync();

        Assert.Single(rig.Local.Held);
        Assert.Single(rig.Local.Commits);
    }

    [Fact]
    public async Task The_sites_of_a_manager_that_only_the_host_has_are_not_pruned_by_the_tool()
    {
        await using var rig = Pruning("remote");
        var host = rig.StartProgram(options => options.UseManager("greenlock-manager-memory"));
        await host.Sites.AddAsync(new Site(Name));
        await host.RenewAsync();

        await rig.RenewAsync();

        Assert.Single(rig.Remote.Held);
    }

    [Fact]
    public async Task A_node_whose_file_is_behind_prunes_only_after_a_recorded_removal()
    {
        await using var rig = Pruning("remote");
        var behind = rig.StartOtherNode();
        rig.Test.Site(Name);
        await rig.RenewAsync();

        await behind.DeliverAsync();
        Assert.Single(rig.Remote.Held);

        await rig.Test.Engine.Sites.RemoveAsync(Name);
        await behind.DeliverAsync();
        Assert.Empty(rig.Remote.Held);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task The_removal_of_a_site_that_is_back_prunes_nothing_but_its_next_one_does(bool wasPruned)
    {
        await using var rig = Pruning("remote");
        var behind = rig.StartOtherNode();
        rig.Test.Site(Name);
        await rig.RenewAsync();
        await rig.Test.Engine.Sites.RemoveAsync(Name);
        await (wasPruned ? rig.RenewAsync() : Task.CompletedTask);
        await rig.Test.Engine.Sites.AddAsync(new Site(Name));
        await rig.RenewAsync();

        await behind.DeliverAsync();
        Assert.Single(rig.Remote.Held);

        await rig.Test.Engine.Sites.RemoveAsync(Name);
        await behind.DeliverAsync();
        Assert.Empty(rig.Remote.Held);
    }

    [Theory]
    [InlineData("Host=db;Database=a;Password=one", "database=a; host=db; Username=b; Password=two", true)]
    [InlineData("Host=db;Database=a", "Host=db;Database=b", false)]
    [InlineData("Host=db;Database=a", "Host=other;Database=a", false)]
    public void Managers_are_the_same_when_their_databases_are(string first, string second, bool areSame) =>
        Assert.Equal(
            areSame,
            IdentityOf(new { module = "sql", connectionString = first })
                == IdentityOf(new { module = "sql", connectionString = second })
        );

    [Fact]
    public void Each_config_folder_has_its_own_SQLite_manager()
    {
        var manager = new { module = "greenlock-manager-sqlite" };

        Assert.NotEqual(IdentityOf(manager, "/a"), IdentityOf(manager, "/b"));
    }

    [Fact]
    public async Task A_deployment_does_not_prune_the_sites_of_another_with_the_same_module()
    {
        await using var rig = Pruning("remote");
        var first = StartDeployment("first");
        await first.Sites.AddAsync(new Site(Name));
        await first.RenewAsync();

        await StartDeployment("second").DeliverAsync();
        Assert.Single(rig.Remote.Held);

        await first.Sites.RemoveAsync(Name);
        await first.DeliverAsync();
        Assert.Empty(rig.Remote.Held);

        CertwrightEngine StartDeployment(string database) =>
            rig.StartProgram(options =>
            {
                var type = Type.GetType("Certwright.Storage.Memory.MemoryManager, Certwright.Storage.Memory");
                options.Manager = Json.Of(new { module = "sql", database });
                options.AddPlugin("sql", PluginKind.Manager, Activator.CreateInstance(type, rig.Test.Clock));
            });
    }

    [Fact]
    public async Task The_place_of_a_site_that_cannot_be_seen_passes_on_when_its_certificate_runs_out()
    {
        await using var rig = new DeliveryRig().Targets("remote");
        rig.Remote.Template = "the one secret";
        var former = rig.StartProgram(options => options.AddSite(new("declared.example.com")));
        await former.RenewAsync();
        var expiry = (await former.GetAsync("declared.example.com")).ExpiresAt;
        rig.Test.Site(Name);

        rig.Test.Clock.MoveTo(expiry.AddDays(-4));
        var refused = Assert.Single(Assert.Single(await rig.RenewAsync()).Deliveries);
        Assert.Contains("DeliverAsync with Force", refused.Error.Remedy);

        rig.Test.Clock.MoveTo(expiry.AddDays(-2));
        await rig.RenewAsync();
        Assert.Equal((await rig.Test.StatusAsync()).Serial, rig.Remote.Served["the one secret"]);
    }

    [Fact]
    public async Task The_place_of_a_site_that_cannot_be_seen_is_taken_only_by_force()
    {
        await using var rig = new DeliveryRig().Targets("local");
        rig.Local.Template = "the one file";
        await rig.StartProgram(options => options.AddSite(new("declared.example.com"))).RenewAsync();
        rig.Test.Site(Name);

        var refused = Assert.Single(Assert.Single(await rig.RenewAsync()).Deliveries);
        Assert.Contains("deliver --force", refused.Error.Remedy);
        Assert.Single(rig.Local.Deliveries);

        var forced = await rig.Test.Engine.DeliverAsync(new() { Force = true });
        Assert.Equal(DeliveryState.Delivered, Assert.Single(forced).State);
    }

    [Fact]
    public async Task Two_sites_cannot_share_any_file_of_a_target()
    {
        await using var rig = new DeliveryRig("m.example.com").Targets("local");
        rig.Local.FurtherPlaces = ["chain.pem"];
        await rig.RenewAsync();
        rig.Test.Site("a.example.com");

        var refused = Assert.Single((await rig.RenewAsync())[0].Deliveries);

        Assert.Contains("m.example.com goes to chain.pem", refused.Error.Message);
        Assert.Single(rig.Local.Deliveries);
        Assert.Equal(2, (await rig.Test.Store.RecordsAsync("delivery-places")).Count);
    }

    private static string IdentityOf(object manager, string folder = "/config") =>
        ManagerIdentity.Of(
            new(folder, "rc", ModuleSpec.From(Json.Of(manager), new("rc", "$"))),
            new(new PluginContext { ConfigDirectory = folder })
        );

    private static DeliveryRig Pruning(string module, params string[] subjects)
    {
        var rig = new DeliveryRig(subjects);
        rig.Test.Defaults(new { targets = new[] { new { module, prune = true } } });
        return rig;
    }
}
