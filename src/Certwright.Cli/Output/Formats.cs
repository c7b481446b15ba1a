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
        var all = rows.ToList();
        return Table(all, new int[all.FirstOrDefault()?.Length ?? 0]);
    }

    /// <summary>More lines of a table. It widens those of <paramref name="widths"/> that are too narrow.</summary>
    public static IEnumerable<string> Table(IEnumerable<string?[]> rows, int[] widths)
    {
        var cells = rows.Select(row => Array.ConvertAll(row, cell => Harmless.Line(cell ?? "-"))).ToList();
        foreach (var row in cells)
        {
            for (var column = 0; column < row.Length; column++)
            {
                widths[column] = Math.Max(widths[column], row[column].Length);
            }
        }

        return cells.Select(row =>
            string.Join("  ", row.Select((cell, column) => cell.PadRight(widths[column]))).TrimEnd()
        );
    }
}
