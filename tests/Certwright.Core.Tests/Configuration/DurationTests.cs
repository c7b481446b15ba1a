using Certwright.Configuration;
using CsCheck;

namespace Certwright.Core.Tests.Configuration;

public sealed class DurationTests
{
    [Theory]
    [InlineData("45d", 45 * 86400)]
    [InlineData("-3w", -21 * 86400)]
    [InlineData(" 1.5 H ", 5400)]
    [InlineData("+2m", 120)]
    [InlineData("3000", 3)]
    [InlineData("1.00:00:30", 86430)]
    public void A_duration_is_a_number_and_a_unit_or_bare_milliseconds(string text, int seconds) =>
        Assert.Equal(TimeSpan.FromSeconds(seconds), Durations.Parse(text));

    [Fact]
    public void What_is_written_reads_back_the_same() =>
        Gen.Select(Gen.Long[-3660, 3660], Gen.OneOf(1L, 1000, 60_000, 3_600_000, 86_400_000), (count, unit) =>
                TimeSpan.FromMilliseconds(count * unit)
            )
            .ForAll(duration => Assert.Equal(duration, Durations.Parse(Durations.Format(duration))));

    [Fact]
    public void Any_text_gives_at_most_ten_years_or_says_what_is_wanted()
    {
        var accepted = 0;
        Seeded
            .Fuzz(
                "0",
                "7",
                "45",
                "99999999999999999999",
                "-",
                "+",
                ".",
                ",",
                "e9",
                "d",
                "w",
                "ms",
                "y",
                " ",
                "NaN",
                "∞",
                "٣",
                "\0"
            )
            .ForAll(
                text =>
                {
                    try
                    {
                        Assert.InRange(Durations.Parse(text).TotalDays, -3660, 3660);
                        accepted++;
                    }
                    catch (FormatException e)
                    {
                        Assert.StartsWith("This must be", e.Message);
                    }
                },
                count: 4000
            );
        Assert.InRange(accepted, 100, 3900);
    }
}
