using System.Text.Json.Nodes;
using Certwright.Certificates;
using Certwright.Renewal;

namespace Certwright.Core.Tests.Renewal;

public sealed class FleetPassTests
{
    private const int Sites = 250;
    private const int Pages = (Sites / FleetReader.PageSize) + 1;

    [Fact]
    public async Task With_nothing_due_renew_and_list_each_read_the_fleet_once_in_batches_and_write_nothing()
    {
        await using var fleet = await CountedFleet.OfAsync(Sites);
        fleet.Test.Clock.Advance(TimeSpan.FromHours(1));

        await fleet.Test.ExpectAllAsync(RenewalOutcome.Unchanged, Sites);
        var statuses = await fleet.Test.Engine.ListAsync().ToListAsync();

        Assert.Equal(Enumerable.Range(0, Sites).Select(CountedFleet.Name), statuses.Select(each => each.Site.Subject));
        Assert.All(statuses, status => Assert.Equal(SiteState.Valid, status.State));
        Assert.Equal((2 * Sites, 2 * Pages), (fleet[Counter.SitesRead], fleet["GetCertificatesAsync"]));
        Assert.Equal(0, fleet["GetCertificateAsync"] + fleet["GetRecordAsync"] + fleet["GetRecordsAsync"]);
        Assert.Equal(0, fleet["SetAsync"] + fleet["SetManyAsync"] + fleet["AcquireAsync"]);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task What_was_deleted_or_damaged_is_found_with_or_without_batches(bool batches)
    {
        await using var fleet = await CountedFleet.OfAsync(Sites, batches);
        fleet.Test.Wire.Fault = _ => Task.FromResult(Wire.Problem(403, "unauthorized"));
        await fleet.Store.DeleteCertificateAsync(fleet.IdOf(7), default);
        await ChangeAsync(120, stored => stored with { Chain = stored.Chain[..200] });
        await ChangeAsync(121, stored => stored with { PrivateKey = null });
        await ChangeAsync(249, stored => stored with { PrivateKey = "-----BEGIN CERTWRIGHT SEALED KEY-----" });

        var listed = await fleet.Test.Engine.ListAsync().Where(each => each.State != SiteState.Valid).ToListAsync();
        var results = await fleet.Test.Engine.RenewAsync();

        Assert.Equal(
            [SiteState.Pending, SiteState.Failing, SiteState.Due, SiteState.Failing],
            listed.Select(each => each.State)
        );
        Assert.Equal(
            new[] { 7, 120, 121, 249 }.Select(CountedFleet.Name),
            results.Where(result => result.Outcome != RenewalOutcome.Unchanged).Select(result => result.Subject)
        );
        Assert.Equal(Sites, results.Count);

        async Task ChangeAsync(int index, Func<StoredCertificate, StoredCertificate> change)
        {
            var stored = await fleet.Store.GetCertificateAsync(fleet.IdOf(index), default);
            await fleet.Store.SetCertificateAsync(new(change(stored)), default);
        }
    }

    [Fact]
    public async Task Schedules_without_an_owner_are_checked_against_removals_and_brought_up_to_date_in_batches()
    {
        await using var fleet = await CountedFleet.OfAsync(Sites);
        for (var index = 0; index < Sites; index++)
        {
            await fleet.RescheduleAsync(index, schedule => schedule with { Notes = WithoutOwner(schedule.Notes) });
        }

        var serial = (await fleet.Test.StatusAsync(CountedFleet.Name(3).Value)).Serial;
        var removal = new StoredRecord(Removal.IdOf(CountedFleet.Name(3)), new Removal("former", serial).ToJson());
        await ((IRecordStore)fleet.Store).SetRecordAsync(removal, default);
        fleet.Calls.Clear();

        var notOwn = await fleet.Test.Engine.ListAsync().SingleAsync(status => status.Serial is null);
        Assert.Equal(
            (CountedFleet.Name(3), Pages, 0),
            (notOwn.Site.Subject, fleet["GetRecordsAsync"], fleet["GetRecordAsync"])
        );

        await ((IRecordStore)fleet.Store).DeleteRecordAsync(removal.Id, default);
        await fleet.Test.ExpectAllAsync(RenewalOutcome.Unchanged, Sites);
        await fleet.Test.ExpectAllAsync(RenewalOutcome.Unchanged, Sites);
        Assert.Equal((Pages, 0), (fleet["SetManyAsync"], fleet["SetAsync"]));

        static string WithoutOwner(string notes)
        {
            var json = JsonNode.Parse(notes).AsObject();
            Assert.True(json.Remove("owner"));
            return json.ToJsonString();
        }
    }

    [Fact]
    public async Task Renewing_what_is_due_or_one_subject_reads_no_other_site()
    {
        await using var fleet = await CountedFleet.OfAsync(Sites);
        var now = fleet.Test.Clock.Now;
        await fleet.RescheduleAsync(5, schedule => schedule with { DueAt = now });

        var due = await fleet.Test.Engine.RenewAsync(new() { Query = new() { DueBy = now } });
        await fleet.Test.ExpectAsync(RenewalOutcome.Unchanged, CountedFleet.Name(9).Value);

        Assert.Equal(CountedFleet.Name(5), Assert.Single(due).Subject);
        Assert.Equal(
            (2, 2, 0),
            (fleet[Counter.SitesRead], fleet["GetCertificateAsync"], fleet["GetCertificatesAsync"])
        );
    }

    [Fact]
    public async Task An_edit_makes_the_site_due_and_one_that_changes_nothing_does_not()
    {
        await using var fleet = await CountedFleet.OfAsync(2);
        var (sites, now) = (fleet.Test.Engine.Sites, fleet.Test.Clock.Now);

        await sites.UpdateAsync(new(CountedFleet.Name(0)) { Altnames = [DomainName.Parse("www.example.com")] });
        await sites.UpdateAsync(new(CountedFleet.Name(1)) { Tenant = "t0" });

        Assert.Equal(CountedFleet.Name(0), (await sites.FindAsync(new() { DueBy = now }).SingleAsync()).Subject);
    }

    [Fact]
    public async Task A_reader_who_stops_early_has_only_a_few_pages_read()
    {
        await using var fleet = await CountedFleet.OfAsync(5 * FleetReader.PageSize);

        await fleet.Test.Engine.ListAsync().FirstAsync();

        Assert.InRange(fleet[Counter.SitesRead], 1, 3 * FleetReader.PageSize);
    }
}
