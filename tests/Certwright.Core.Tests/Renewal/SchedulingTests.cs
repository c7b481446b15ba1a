using Certwright.Certificates;
using Certwright.Issuance;
using Certwright.Renewal;
using CsCheck;

namespace Certwright.Core.Tests.Renewal;

public sealed class SchedulingTests
{
    private static readonly DateTimeOffset Issued = new(2027, 1, 1, 0, 0, 0, TimeSpan.Zero);
    private static readonly Gen<double> Jitter = Gen.Int[0, 999].Select(n => n / 1000.0);
    private static readonly Gen<TimeSpan> Lifetime = Gen.Int[1, 24 * 400].Select(hours => TimeSpan.FromHours(hours));

    [Theory]
    [InlineData(90, null, 60)]
    [InlineData(45, null, 30)]
    [InlineData(6, null, 3)]
    [InlineData(90, -45, 45)]
    [InlineData(90, 40, 40)]
    [InlineData(90, -7, 60)]
    [InlineData(45, -45, 30)]
    [InlineData(6, 45, 3)]
    public void The_lifetime_decides_unless_a_usable_offset_is_sooner(int lifetime, int? offset, int day) =>
        Assert.Equal(
            Issued.AddDays(day),
            RenewalTime.Of(
                Issued,
                Issued.AddDays(lifetime),
                0,
                null,
                offset is { } days ? TimeSpan.FromDays(days) : null,
                null
            )
        );

    [Fact]
    public void Without_ARI_no_setting_moves_a_renewal_out_of_the_middle_third() =>
        Gen.Select(Lifetime, Jitter, Gen.Int[-500, 500], Gen.Int[0, 500])
            .ForAll(given =>
            {
                var (lifetime, jitter, offset, stagger) = given;
                var time = RenewalTime.Of(
                    Issued,
                    Issued + lifetime,
                    jitter,
                    null,
                    TimeSpan.FromDays(offset),
                    TimeSpan.FromDays(stagger)
                );
                Assert.InRange(time - Issued, (lifetime / 3) - TimeSpan.FromSeconds(1), lifetime * 2 / 3);
            });

    [Fact]
    public void The_ARI_window_is_followed_but_always_leaves_time_to_try() =>
        Gen.Select(Lifetime, Jitter, Gen.Int[-100, 200], Gen.Int[1, 50])
            .ForAll(given =>
            {
                var (lifetime, jitter, from, width) = given;
                var (start, end, last) = (
                    Issued + (lifetime * from / 100),
                    Issued + (lifetime * (from + width) / 100),
                    Issued + (lifetime * 0.95)
                );
                var time = RenewalTime.Of(Issued, Issued + lifetime, jitter, new(Issued, start, end, null), null, null);
                Assert.InRange(
                    time,
                    RenewalTime.Earlier(start, last).AddSeconds(-1),
                    RenewalTime.Earlier(end, last).AddSeconds(1)
                );
            });

    [Fact]
    public void Back_off_is_a_minute_then_ten_then_a_hundred_then_daily() =>
        Assert.Equal(
            [1, 10, 100, 1000, 1440, 1440],
            new[] { 1, 2, 3, 4, 5, int.MaxValue }.Select(failures =>
                Backoff.After(failures, false, null, 0).TotalMinutes
            )
        );

    [Fact]
    public void Back_off_never_allows_five_tries_in_an_hour() =>
        Gen.Select(Gen.Int[1, 2000].Select(n => n % 2 == 0 ? n : 1), Gen.Bool, Gen.Int[-100, 10_000], Jitter)
            .ForAll(given =>
            {
                var (first, outage, minutesLeft, jitter) = given;
                var waits = Enumerable
                    .Range(first, 4)
                    .Select(failures =>
                        Backoff.After(failures, outage, TimeSpan.FromMinutes(minutesLeft), jitter).TotalHours
                    )
                    .ToList();
                Assert.InRange(waits.Sum(), 1.01, 4 * 24 * 1.2);
            });

    [Fact]
    public void What_is_about_to_lapse_goes_first_then_other_renewals_and_tenants_take_turns()
    {
        Site[] sites =
        [
            Of("late", "a", 20),
            Of("a1", "a", null),
            Of("a2", "a", null),
            Of("b1", "b", null),
            Of("lapsing", "a", 0.5),
        ];

        Assert.Equal(
            ["lapsing", "late", "a1", "b1", "a2"],
            RenewalBatch.MostUrgentFirst(sites, Issued).Select(site => site.Subject.Value)
        );

        static Site Of(string name, string tenant, double? daysLeft) =>
            new(name)
            {
                Tenant = tenant,
                Schedule = daysLeft is { } days ? new() { DueAt = Issued, ExpiresAt = Issued.AddDays(days) } : null,
            };
    }
}
