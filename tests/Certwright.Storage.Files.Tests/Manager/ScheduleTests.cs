using static Certwright.Storage.Files.Tests.Calls;

namespace Certwright.Storage.Files.Tests;

public sealed class ScheduleTests : IDisposable
{
    private const string Config = """{ "sites": ["a.example.com", "b.example.com"] } // untouched""";

    private static readonly DateTimeOffset Start = new(2030, 1, 2, 3, 4, 5, 678, TimeSpan.Zero);

    private readonly TempFolder _folder = new();
    private readonly IManager _manager;

    public ScheduleTests()
    {
        _folder.Write("config.json", Config);
        _manager = Plugins.Manager(_folder.Path);
    }

    private string Journal => _folder["schedules.jsonl"];

    public void Dispose() => _folder.Dispose();

    [Fact]
    public async Task Format_1_opens()
    {
        File.WriteAllText(
            Journal,
            """
            {"formatVersion":1,"id":"0f8fad5bd9cb469fa16570867728950e"}
            {"subject":"b.example.com","dueAt":"2030-01-02T03:04:05.678+00:00"}
            {"subject":"a.example.com","dueAt":"2030-01-02T03:04:05.678+00:00","renewAt":"2030-01-03T03:04:05.678+00:00","expiresAt":"2030-01-04T03:04:05.678+00:00","failing":true,"notes":"n"}
            {"subject":"b.example.com"}

            """
        );

        Assert.Equal(
            [
                new SiteSchedule
                {
                    DueAt = Start,
                    RenewAt = Start.AddDays(1),
                    ExpiresAt = Start.AddDays(2),
                    Failing = true,
                    Notes = "n",
                },
                null,
            ],
            (await _manager.Find()).Select(site => site.Schedule)
        );
    }

    [Fact]
    public async Task A_newer_format_is_refused_and_left_alone()
    {
        File.WriteAllText(Journal, "{\"formatVersion\":2}\n");

        Assert.Contains(
            "newer release",
            (await Assert.ThrowsAsync<CertwrightException>(() => Schedule(_manager, "a", 1))).Message
        );
        Assert.Equal("{\"formatVersion\":2}\n", File.ReadAllText(Journal));
    }

    [Fact]
    public async Task Schedules_never_touch_the_config_and_compaction_loses_none_of_another_writers()
    {
        var other = Plugins.Manager(_folder.Path);
        await Schedule(other, "b", 7);
        for (var i = 0; i <= 1500; i++)
        {
            await Schedule(i % 3 == 0 ? _manager : other, "a", i);
        }

        Assert.Equal([Start.AddHours(1500), Start.AddHours(7)], await DueTimes(other));
        Assert.InRange(File.ReadAllLines(Journal).Length, 3, 1000);
        Assert.Equal(Config, File.ReadAllText(_folder["config.json"]));
    }

    [Theory]
    [InlineData("{\"subject\":\"a.example.com\",\"du", true)]
    [InlineData("\0\0\0\0\n{\"subject\":5}\n", true)]
    [InlineData("", false)]
    [InlineData("\0\0\0\0", false)]
    public async Task Damage_costs_only_the_lines_that_it_hits(string damage, bool appended)
    {
        await Schedule(_manager, "a", 1);
        await DueTimes(_manager);
        File.WriteAllText(Journal, (appended ? File.ReadAllText(Journal) : "") + damage);

        await Schedule(_manager, "b", 2);

        DateTimeOffset?[] expected = [appended ? Start.AddHours(1) : null, Start.AddHours(2)];
        Assert.Equal(expected, await DueTimes(_manager));
        Assert.Equal(expected, await DueTimes(Plugins.Manager(_folder.Path)));
    }

    [Fact]
    public async Task A_site_that_is_added_again_starts_without_its_old_schedule()
    {
        await Schedule(_manager, "a", 1);
        _folder.Write("config.json", "{}");

        await _manager.Add("a.example.com");

        Assert.Equal([null], await DueTimes(_manager));
    }

    [Fact]
    public async Task Due_sites_follow_another_writers_schedules_and_edits_by_hand()
    {
        var other = Plugins.Manager(_folder.Path);
        Assert.Equal("ab", await DueAsync());

        await Schedule(other, "a", 1);
        Assert.Equal("ba", await DueAsync());

        await Schedule(other, "b", 9);
        Assert.Equal("a", await DueAsync());

        _folder.Write("config.json", """{ "sites": ["b.example.com", "c.example.com"] }""");
        Assert.Equal("c", await DueAsync());

        async Task<string> DueAsync() =>
            string.Concat(
                (await _manager.Find(new() { DueBy = Start.AddHours(5) })).Select(site => site.Subject.Value[0])
            );
    }

    private static Task Schedule(IManager manager, string label, int hours) =>
        manager.Set(new(Name($"{label}.example.com")) { Schedule = new() { DueAt = Start.AddHours(hours) } });

    private static async Task<DateTimeOffset?[]> DueTimes(IManager manager) =>
        [.. (await manager.Find()).Select(site => site.Schedule?.DueAt)];
}
