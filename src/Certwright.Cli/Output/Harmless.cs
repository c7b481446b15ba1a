using System.Buffers;
using System.Globalization;

namespace Certwright.Cli.Output;

/// <summary>
/// Spells out the characters that would move the cursor, recolour the screen or reverse text. The spelling is JSON's,
/// so JSON keeps its meaning.
/// </summary>
internal static class Harmless
{
    private static readonly char[] Steering =
    [
        .. Between('\0', '\u001f'),
        .. Between('\u007f', '\u009f'),
        .. Between('\u2028', '\u202e'),
        .. Between('\u2066', '\u2069'),
    ];
    private static readonly SearchValues<char> InLine = SearchValues.Create(Steering);
    private static readonly SearchValues<char> InText = SearchValues.Create(Array.FindAll(Steering, c => c != '\n'));

    /// <summary>Keeps line breaks.</summary>
    public static string Text(string text) => Escape(text.Replace("\r\n", "\n", StringComparison.Ordinal), InText);

    public static string Line(string text) => Escape(text, InLine);

    private static char[] Between(char first, char last)
    {
        var range = new char[last - first + 1];
        for (var i = 0; i < range.Length; i++)
        {
            range[i] = (char)(first + i);
        }

        return range;
    }

    private static string Escape(string text, SearchValues<char> unwanted) =>
        text.AsSpan().ContainsAny(unwanted)
            ? string.Concat(text.Select(c => unwanted.Contains(c) ? SpellOut(c) : c.ToString()))
            : text;

    private static string SpellOut(char c) => "\\u" + ((int)c).ToString("x4", CultureInfo.InvariantCulture);
}
