using System.Text.RegularExpressions;

namespace Certwright.Core.Tests.Delivery;

/// <summary>The records as they are laid out in format 1. Never edit these to fit a new layout.</summary>
public sealed class DeliveryFormatTests
{
    private const string Name = "example.com";

    private static readonly RecordId Delivery = new("deliveries", $"{Name} cc3ffcfaad06e500 cluster");

    [Fact]
    public async Task A_delivery_and_a_waiting_event_are_read_and_acted_on()
    {
        await using var rig = new DeliveryRig(Name).Targets("remote").Hooks(DeliveryRig.Hook("a"));
        const string Failed = """
            {"v":1,"subject":"example.com","serial":"0A","location":"example.com","uncommitted":true,"failures":2,
             "failedSerial":"0B","error":"No.","remedy":"Ask.","retryAt":"2030-01-01T00:00:00+00:00"}
            """;
        const string Waiting = """
            {"v":1,"key":"h e","hook":"h","place":"hooks[0]","recipients":["h"],"owner":"o","node":"n",
             "name":"cert_issue","subject":"example.com","serial":"0B","time":"2030-01-01T00:00:00+00:00",
             "sequence":1,"payload":"{\"id\":\"e\"}"}
            """;
        await rig.Test.Store.SetRecordAsync(new(Delivery, Failed), default);
        await rig.Test.Store.SetRecordAsync(new(new("hook-events", "h e"), Waiting), default);

        var read = await rig.DeliveriesAsync();
        await rig.Test.Engine.DeliverAsync();

        Assert.Equal(
            ["remote Failing 0A No.", "hooks[0] Pending 0B "],
            read.Select(each => $"{each.Target} {each.State} {each.Serial} {each.Error?.Message}")
        );
        Assert.Equal("e", (string)Assert.Single(rig.Taken)["id"]);
    }

    [Fact]
    public async Task A_place_is_kept_for_its_holder_and_recorded_under_its_hash()
    {
        await using var rig = new DeliveryRig(Name, "b.example.com").Targets("remote");
        rig.Remote.Template = "the one file";
        var place = new RecordId("delivery-places", "a96b182e3d889b33 cluster");
        const string Held = """{"v":1,"subject":"example.com","source":{"name":"config.json","node":"n"}}""";
        await rig.Test.Store.SetRecordAsync(new(place, Held), default);

        var results = await rig.RenewAsync();

        Assert.Contains($"{Name} goes to the one file", results[0].Deliveries[0].Error.Message);
        var written = Assert.Single(await rig.Test.Store.RecordsAsync("delivery-places"));
        Assert.Equal(place, written.Id);
        Assert.Equal(Held, Regex.Replace(written.Value, "\"[0-9a-f]{16}\"", "\"n\""));
    }

    [Fact]
    public async Task What_is_owed_and_the_nodes_to_tell_are_read_and_acted_on()
    {
        await using var rig = new DeliveryRig(Name);
        await rig.RenewAsync();
        const string Owed = """{"v":1,"subject":"example.com","serial":"0B","since":"2030-01-01T00:00:00+00:00"}""";
        var seen = $$"""{"v":1,"seenAt":"{{rig.Test.Clock.Now:O}}"}""";
        await rig.Test.Store.SetRecordAsync(new(new("deliveries-owed", Delivery.Key), Owed), default);
        await rig.Test.Store.SetRecordAsync(new(new("delivery-nodes", "n"), seen), default);

        await rig.Targets("remote", "local").RenewDueAsync();
        Assert.Single(rig.Remote.Served);

        await rig.RenewAsync(force: true);
        var left = Assert.Single(await rig.Test.Store.RecordsAsync("deliveries-owed"));
        Assert.StartsWith("""{"v":1,"subject":"example.com","node":"n","serial":""", left.Value);
    }

    [Fact]
    public async Task A_newer_record_is_refused_and_left_as_it_is()
    {
        await using var rig = new DeliveryRig(Name).Targets("remote");
        await rig.Test.Store.SetRecordAsync(new(Delivery, """{"v":2}"""), default);

        var result = Assert.Single(await rig.RenewAsync());

        Assert.Contains("newer release", Assert.Single(result.Deliveries).Error.Message);
        Assert.Equal("""{"v":2}""", (await rig.Test.Store.GetRecordAsync(Delivery, default)).Value);
    }
}
