using System.Net;
using static Certwright.Core.Tests.Delivery.DeliveryRig;

namespace Certwright.Core.Tests.Delivery;

/// <summary>A hook that cannot be read, or that another program sets, has not gone: its backlog waits.</summary>
public sealed class UnreadHookTests : IAsyncLifetime
{
    private const string Name = "example.com";

    private readonly DeliveryRig _rig = new(Name);
    private bool _isDown = true;

    private static object Sound => new { hooks = new[] { Hook("a") } };

    private static object Mistyped => new { hooks = new[] { Hook("b", new { timeout = "soon" }) } };

    private static object Corrected => new { hooks = new[] { Hook("b") } };

    public Task InitializeAsync()
    {
        _rig.Answer = _ => Task.FromResult(_isDown ? HttpStatusCode.BadGateway : HttpStatusCode.OK);
        return Task.CompletedTask;
    }

    public Task DisposeAsync() => _rig.DisposeAsync().AsTask();

    [Theory]
    [InlineData("defaults")]
    [InlineData("site")]
    public async Task A_mistyped_hook_keeps_its_backlog_for_the_corrected_one(string place)
    {
        Func<object, TestEngine> set = place == "site" ? hooks => _rig.Test.Site(Name, hooks) : _rig.Test.Defaults;
        set(Sound);
        await _rig.RenewAsync();

        set(Mistyped);
        await DeliverAsync();
        set(Corrected);
        await DeliverAsync();

        Assert.Equal("b", (string)Assert.Single(_rig.Taken)["hook"]);
    }

    [Fact]
    public async Task A_running_process_keeps_the_backlog_of_a_hook_that_is_mistyped_meanwhile()
    {
        _rig.Test.Defaults(Sound);
        await _rig.Test.Engine.RenewAsync();
        await Eventually.TrueAsync(async () => await _rig.DeliveriesAsync() is [{ State: DeliveryState.Failing }]);

        _rig.Test.Defaults(Mistyped);
        await _rig.Test.Engine.DeliverAsync();

        Assert.Single(await _rig.Test.Store.RecordsAsync("hook-events"));
    }

    [Fact]
    public async Task A_site_whose_entry_is_broken_keeps_the_backlog_of_its_own_hook()
    {
        _rig.Test.Site(Name, Sound);
        await _rig.RenewAsync();

        await DeliverWhileBrokenAsync();
        _rig.Test.Site(Name, Sound);
        await DeliverAsync();

        Assert.Single(_rig.Taken);
    }

    [Fact]
    public async Task An_event_saved_just_before_a_crash_waits_while_its_site_cannot_be_read()
    {
        var (store, atCrash) = (_rig.Hooks(Hook("a")).Test.Store, new List<StoredRecord>());
        store.BeforeWrite = async write =>
            atCrash = write is CertificateWrite ? await store.RecordsAsync("hook-events") : atCrash;
        await _rig.RenewAsync();
        await store.SetRecordAsync(Assert.Single(atCrash), default);

        await DeliverWhileBrokenAsync();
        Assert.Empty(_rig.Taken);
        _rig.Test.Site(Name);
        await DeliverAsync();

        Assert.Single(_rig.Taken);
    }

    [Theory]
    [InlineData("defaults")]
    [InlineData("site")]
    public async Task The_tool_neither_drops_nor_takes_the_events_of_a_hook_in_a_hosts_code(string place)
    {
        void InCode(CertwrightOptions options)
        {
            if (place == "defaults")
            {
                options.Defaults["hooks"] = Json.Of(Sound)["hooks"].DeepClone();
            }
            else
            {
                options.AddSite(new("declared.example.com") { Settings = Json.Of(Sound) });
            }
        }

        await using (var host = _rig.StartProgram(InCode))
        {
            await host.RenewAsync();
        }

        _rig.Test.Defaults(Corrected);
        await DeliverAsync();
        await _rig.StartProgram(InCode).DeliverAsync();

        Assert.Equal("a", (string)Assert.Single(_rig.Taken)["hook"]);
    }

    [Fact]
    public async Task The_backlog_of_a_hook_that_stays_mistyped_is_given_up_by_name_after_a_week()
    {
        _rig.Test.Defaults(Sound);
        await _rig.RenewAsync();
        _rig.Test.Defaults(Mistyped).Clock.Advance(TimeSpan.FromDays(8));

        await DeliverAsync();

        Assert.Contains(
            $"defaults.hooks[0] was not run for 1 event: cert_issue of {Name}. That hook, or its site, could not be read",
            _rig.Test.Warnings[^1]
        );
        Assert.Empty(await _rig.Test.Store.RecordsAsync("hook-events"));
    }

    [Fact]
    public async Task The_backlog_of_a_removed_sites_own_hook_is_given_up_by_name()
    {
        _rig.Test.Site(Name, Sound);
        await _rig.RenewAsync();
        _rig.Test.Root("""{ "sites": [] }""");

        await DeliverAsync();

        Assert.Contains($"cert_issue of {Name}. That hook, or its site or node, has gone.", _rig.Test.Warnings[^1]);
    }

    private async Task DeliverAsync()
    {
        _isDown = false;
        await _rig.Test.Engine.DeliverAsync();
        await _rig.Test.RestartAsync();
    }

    private async Task DeliverWhileBrokenAsync()
    {
        _rig.Test.Root(new { sites = new[] { new { subject = $"{Name}!" } } });
        await DeliverAsync();
        _rig.Test.Root("""{ "sites": [] }""");
    }
}
