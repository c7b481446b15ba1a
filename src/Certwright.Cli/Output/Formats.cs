using System.Globalization;

namespace Certwright.Cli.Output;

/// <summary>How values are spelt in results.</summary>
internal static class Formats
{
    public static JsonArray ToJson<T>(this IEnumerable<T> items, Func<T, JsonNode?> each) => [.. items.Select(each)];

    /// <summary>ISO 8601, in UTC.</summary>
    public static string? Iso(this DateTimeOffset? time) =>
        time?.UtcDateTime.ToString("yyyy-MM-dd'T'HH:mm:ss'Z'", CultureInfo.InvariantCulture);

    public static string Word(this Enum value) => value.ToString().ToLowerInvariant();

    public static string Count(int count, string noun) => $"{count} {noun}{(count == 1 ? "" : "s")}";

    /// <summary>Lines whose cells are aligned in columns.</summary>
    public static IEnumerable<string> Table(IEnumerable<string?[]> rows)
    {
        var cells = rows.Select(row => Array.ConvertAll(row, cell => Harmless.Line(cell ?? "-"))).ToList();
        var widths = cells.FirstOrDefault()?.Select((_, column) => cells.Max(row => row[column].Length)).ToList();
        foreach (var row in cells)
        {
            yield return string.Join("  ", row.Select((cell, column) => cell.PadRight(widths![column]))).TrimEnd();
        }
    }
}
