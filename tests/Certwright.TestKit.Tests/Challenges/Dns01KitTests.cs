namespace Certwright.TestKit.Tests;

public sealed class Dns01KitTests
{
    private const string Record = "_acme-challenge.www." + TxtTable.Zone;

    private static readonly Dns01KitOptions WholeZone = new() { Zone = TxtTable.Zone, WriteAtZoneName = true };

    private readonly TxtTable _table = new();

    public static TheoryData<DnsFault> Broken => Faults.All<DnsFault>();

    [Theory]
    [MemberData(nameof(Broken))]
    public async Task The_right_check_catches_a_broken_plugin(DnsFault fault)
    {
        // These write and read the same wrong name, which only DNS itself can show.
        var unseen = fault is DnsFault.GuessesTheZone or DnsFault.ReplacesTheZoneText or DnsFault.SendsAnEmptyName;
        Faults.AssertCaught(
            await Dns01Kit.RunAsync(
                () => new FakeDns(_table, fault),
                WholeZone.Aimed(fault) with
                {
                    Reader = unseen ? _table.ReadAsync : null,
                }
            )
        );
    }

    [Fact]
    public async Task A_sound_plugin_passes_every_check_and_the_zone_ends_as_it_began()
    {
        (string, string)[] live = [(TxtTable.Zone, "v=spf1 -all"), ("_acme-challenge." + TxtTable.Zone, "theirs")];
        _table.Rows.AddRange(live);

        var report = await Dns01Kit.RunAsync(() => new FakeDns(_table), WholeZone with { Reader = _table.ReadAsync });

        report.ThrowIfFailed();
        Assert.Equal(Dns01Kit.Checks, report.Named(CheckOutcome.Passed));
        Assert.Equal(live, _table.Rows);
    }

    [Fact]
    public async Task A_faulty_plugin_gets_no_chance_at_the_records_on_the_zones_own_name()
    {
        _table.Rows.Add((TxtTable.Zone, "v=spf1 -all"));

        var report = await Dns01Kit.RunAsync(
            () => new FakeDns(_table, DnsFault.RemovesTheWholeRecord),
            new() { Zone = TxtTable.Zone, SettleTimeout = TimeSpan.Zero }
        );

        Assert.False(report.Passed);
        Assert.Equal([(TxtTable.Zone, "v=spf1 -all")], _table.Rows);
    }

    [Fact]
    public async Task With_one_record_the_kit_finds_its_zone_and_writes_nowhere_else()
    {
        var report = await Dns01Kit.RunAsync(
            () => new FakeDns(_table, traits: new() { CanRemove = false }),
            new() { Record = Record.ToUpperInvariant() + "." }
        );

        report.ThrowIfFailed();
        Assert.Equal([Record], _table.Rows.Select(row => row.Name).Distinct());
        Assert.Contains("cannot remove", Assert.Single(report.Notes), StringComparison.Ordinal);
    }

    [Fact]
    public async Task A_plugin_with_one_value_passes_within_its_limits()
    {
        var traits = new ChallengeTraits
        {
            OneAtATime = true,
            CanRead = false,
            NeedsZone = false,
        };

        var report = await Dns01Kit.RunAsync(
            () => new FakeDns(_table, traits: traits),
            new() { Record = Record, Reader = _table.ReadAsync }
        );

        report.ThrowIfFailed();
        Assert.False(report.Features["many at once"]);
        Assert.Contains("set-get-remove", report.Named(CheckOutcome.Passed));
    }

    [Theory]
    [InlineData(true, CheckOutcome.Failed)]
    [InlineData(false, CheckOutcome.Skipped)]
    public async Task A_plugin_that_cannot_read_never_passes_unseen(bool reader, CheckOutcome outcome)
    {
        var options = WholeZone.Aimed(DnsFault.RemovesNothing) with { Reader = reader ? _table.ReadAsync : null };

        var report = await Dns01Kit.RunAsync(
            () => new FakeDns(_table, DnsFault.RemovesNothing, new() { CanRead = false }),
            options
        );

        Assert.Equal(outcome, Assert.Single(report.Results).Outcome);
    }

    [Theory]
    [InlineData(WriteScope.Name, "concurrent-values-on-one-name")]
    [InlineData(WriteScope.Zone, "concurrent-calls")]
    public async Task Writes_take_turns_within_the_declared_scope(WriteScope scope, string check)
    {
        (
            await Dns01Kit.RunAsync(
                () => new FakeDns(_table, traits: new() { WriteScope = scope }),
                WholeZone with
                {
                    Only = [check],
                }
            )
        ).ThrowIfFailed();

        Assert.Equal(1, _table.MostWriters);
    }

    [Theory]
    [InlineData(null, null)]
    [InlineData("*.example.com", null)]
    [InlineData("not a zone", null)]
    [InlineData(null, "_acme-challenge")]
    [InlineData("ample.com", "_acme-challenge.example.com")]
    public Task A_place_that_makes_no_sense_is_refused(string? zone, string? record) =>
        Assert.ThrowsAsync<ArgumentException>(() =>
            Dns01Kit.RunAsync(() => new FakeDns(_table), new() { Zone = zone, Record = record })
        );
}
