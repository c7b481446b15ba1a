namespace Certwright.Import.Lists;

/// <summary>One row of a list: a site, an error, or a note about a line that was passed over.</summary>
internal sealed record ListRow(int Line, Site? Site = null, string? Error = null, string? Note = null);

/// <summary>Reads names and tenants from a plain list, or from CSV as spreadsheets save it.</summary>
internal static class SiteListReader
{
    private const string AddHeader = "Add a first row that names the columns: subject,altnames,tenant.";

    private static readonly char[] BetweenNames = [' ', '\t', '\n', '\u00A0', ',', ';', '|'];

    public static IEnumerable<ListRow> Read(string text)
    {
        var lines = new CsvLines(text);
        var layout = ListLayout.Of(lines);
        var first = true;
        for (int index = 0, length; index < lines.Count; index += length)
        {
            length = 1;
            var line = lines[index];
            var skipped = lines.IsBlank(index) || (first && IsSeparatorHint(line));
            var cells = skipped ? [] : lines.Read(index, layout.Delimiter, out length);
            if (cells is [])
            {
                continue;
            }

            if (index == layout.HeaderLine && layout.IgnoredColumns.Any())
            {
                var ignored = string.Join(", ", layout.IgnoredColumns.Take(20).Select(NameSyntax.Quote));
                yield return new(index + 1, Note: $"These columns are not read: {ignored}.");
            }
            else if (index < layout.HeaderLine || (first && !layout.HasHeader && LooksLikeTitle(line, cells)))
            {
                yield return new(index + 1, Note: $"{NameSyntax.Quote(line.Trim())} was taken for a title.");
            }
            else if (cells is null)
            {
                yield return new(index + 1, Error: WhyUnreadable(line));
            }
            else if (!cells.SequenceEqual(layout.Header))
            {
                yield return Parse(index + 1, cells, layout);
            }

            first = false;
        }
    }

    // Excel's first line, such as "sep=;".
    private static bool IsSeparatorHint(string line) =>
        line.TrimStart('"').StartsWith("sep=", StringComparison.OrdinalIgnoreCase);

    private static bool LooksLikeTitle(string line, string[]? cells) =>
        !line.Contains('.', StringComparison.Ordinal) && cells is not null && !cells.Any(ListLayout.IsHost);

    private static string WhyUnreadable(string line) =>
        line.Length > CsvLines.MaxLineLength
            ? $"The line is longer than the limit of {CsvLines.MaxLineLength:N0} characters. "
                + "Give each site a line of its own."
            : "A quote is not closed, or is inside a cell. Remove it, or put the whole cell in quotes.";

    private static ListRow Parse(int line, string[] cells, ListLayout layout)
    {
        var tenant = cells.ElementAtOrDefault(layout.Tenant) is { Length: > 0 } cell ? cell : null;
        if (cells.Length > (layout.HasHeader ? layout.Header.Length : 2))
        {
            return new(
                line,
                Error: layout.HasHeader
                    ? $"It has {cells.Length} cells, and the header has {layout.Header.Length}. "
                        + "Put a cell with several names in quotes."
                    : $"It has {cells.Length} cells. {AddHeader}"
            );
        }

        if (!layout.HasHeader && tenant is not null && ListLayout.IsHost(tenant))
        {
            return new(line, Error: $"{NameSyntax.Quote(tenant)} could be a tenant or a further name. {AddHeader}");
        }

        var subjects = NamesIn(cells.ElementAtOrDefault(layout.Subject));
        if (subjects.Length == 0)
        {
            return new(line, Error: "It has no subject. Give one, or remove the row.");
        }

        string[] words = [.. subjects, .. NamesIn(cells.ElementAtOrDefault(layout.Altnames))];
        if (words.Append(tenant).FirstOrDefault(LegacyText.HasLostLetters) is { } garbled)
        {
            var cause = "is not Unicode text; it may be in a legacy code page. Save the file as UTF-8.";
            return new(line, Error: $"{NameSyntax.Quote(garbled)} {cause}");
        }

        List<DomainName> names = [];
        foreach (var word in words)
        {
            if (!DomainName.TryParse(word, out var name, out var problem) || !ListLayout.IsHost(name))
            {
                return new(
                    line,
                    Error: problem
                        ?? $"{NameSyntax.Quote(word)} has no dot. Give the whole name; "
                            + "a tenant goes in a column of its own."
                );
            }

            names.Add(name);
        }

        return new(line, new(names[0]) { Altnames = names, Tenant = tenant });
    }

    private static string[] NamesIn(string? cell) =>
        [.. (cell ?? "").Split(BetweenNames, StringSplitOptions.RemoveEmptyEntries).TakeWhile(word => word[0] != '#')];
}
