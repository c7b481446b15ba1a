using System.Globalization;

namespace Certwright.Configuration;

/// <summary>Durations as Greenlock writes them: a number and a unit, or bare milliseconds.</summary>
internal static class Durations
{
    private static readonly TimeSpan Longest = TimeSpan.FromDays(3660);

    private static readonly (string Unit, long Ticks)[] Units =
    [
        ("w", 7 * TimeSpan.TicksPerDay),
        ("d", TimeSpan.TicksPerDay),
        ("h", TimeSpan.TicksPerHour),
        ("m", TimeSpan.TicksPerMinute),
        ("s", TimeSpan.TicksPerSecond),
        ("ms", TimeSpan.TicksPerMillisecond),
    ];

    public static TimeSpan Parse(string text)
    {
        text = text.Trim().ToLowerInvariant();

        // .NET's own form, which appsettings.json and a serialized TimeSpan have.
        if (
            TimeSpan.TryParseExact(text, "c", CultureInfo.InvariantCulture, out var span)
            && text.AsSpan().Count(':') == 2
        )
        {
            return span >= -Longest && span <= Longest
                ? span
                : throw new FormatException("This must be at most ten years.");
        }

        var number = text.AsSpan().TrimEnd("abcdefghijklmnopqrstuvwxyz");
        var unit = text.Length == number.Length ? "ms" : text[number.Length..];
        var ticks = Array.Find(Units, u => u.Unit == unit).Ticks;
        const NumberStyles Style =
            NumberStyles.AllowLeadingSign | NumberStyles.AllowDecimalPoint | NumberStyles.AllowTrailingWhite;
        if (ticks == 0 || !decimal.TryParse(number, Style, CultureInfo.InvariantCulture, out var amount))
        {
            throw new FormatException("This must be a number and a unit (s, m, h, d or w), such as 45d or -3w.");
        }

        return Math.Abs(amount) <= (decimal)Longest.Ticks / ticks
            ? TimeSpan.FromTicks((long)(amount * ticks))
            : throw new FormatException("This must be at most ten years.");
    }

    /// <summary>Writes the duration in the largest unit, up to days, that holds it whole.</summary>
    public static string Format(TimeSpan duration)
    {
        var (unit, ticks) = Units.Skip(1).FirstOrDefault(u => duration.Ticks % u.Ticks == 0, Units[^1]);
        return string.Create(CultureInfo.InvariantCulture, $"{duration.Ticks / ticks}{unit}");
    }
}
