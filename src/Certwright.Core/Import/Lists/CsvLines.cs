using System.Globalization;
using CsvHelper;
using CsvHelper.Configuration;

namespace Certwright.Import.Lists;

/// <summary>
/// Splits lines into cells, a record at a time, so that a stray quote spoils its own line and not the rest of the file.
/// </summary>
internal sealed class CsvLines(string text)
{
    public const int MaxLineLength = 32 * 1024;

    private const int MaxLinesInRecord = 20;

    private static readonly char[] Invisible = ['\uFEFF', '\u200B', '\u001A', '\0'];

    private readonly string[] _lines = text.Split(["\r\n", "\n", "\r"], StringSplitOptions.None);

    public int Count => _lines.Length;

    public string this[int index] => _lines[index];

    public bool IsBlank(int index) =>
        _lines[index].AsSpan().Trim(Invisible).Trim() is [] or ['#', ..] or ['`', '`', '`', ..];

    /// <summary>
    /// The cells of the record that starts at <paramref name="index"/>, without empty ones at its end; null when it is
    /// too long or its quotes are wrong.
    /// </summary>
    public string[]? Read(int index, char delimiter, out int length)
    {
        length = 1;
        var record = _lines[index];
        var open = HasOddQuotes(record);
        var taken = 1;
        while (open && taken < MaxLinesInRecord && index + taken < Count)
        {
            var next = _lines[index + taken];
            if (record.Length + next.Length > MaxLineLength)
            {
                break;
            }

            record += "\n" + next;
            open ^= HasOddQuotes(next);
            taken++;
        }

        if (open || record.Length > MaxLineLength)
        {
            return null;
        }

        var cells = record.Contains('"', StringComparison.Ordinal)
            ? Unquote(record, delimiter)
            : record.Split(delimiter);
        if (cells is null)
        {
            return null;
        }

        length = taken;
        cells = Array.ConvertAll(cells, cell => cell.Trim().Trim(Invisible).Trim());
        return cells[..(Array.FindLastIndex(cells, cell => cell.Length > 0) + 1)];
    }

    private static bool HasOddQuotes(string line) => line.AsSpan().Count('"') % 2 == 1;

    private static string[]? Unquote(string record, char delimiter)
    {
        var bad = false;
        using var parser = new CsvParser(
            new StringReader(record),
            new CsvConfiguration(CultureInfo.InvariantCulture)
            {
                Delimiter = delimiter.ToString(),
                TrimOptions = TrimOptions.Trim,
                WhiteSpaceChars = [' ', '\u00A0'],
                BadDataFound = _ => bad = true,
                BufferSize = record.Length + 2,
                ProcessFieldBufferSize = 64,
            }
        );
        if (!parser.Read())
        {
            return null;
        }

        // The parser copies the whole record for each bad cell, so the first one must end the reading.
        var cells = new string[parser.Count];
        for (var column = 0; column < cells.Length && !bad; column++)
        {
            cells[column] = parser[column];
        }

        return bad || parser.Read() ? null : cells;
    }
}
