using System.Globalization;

namespace Certwright.Cli.Output;

/// <summary>
/// Spells out the characters that would move the cursor, recolour the screen or reverse text. The spelling is JSON's,
/// so JSON keeps its meaning.
/// </summary>
internal static class Harmless
{
    /// <summary>Keeps line breaks.</summary>
    public static string Text(string text) =>
        Escape(text.Replace("\r\n", "\n", StringComparison.Ordinal), c => c != '\n' && Steers(c));

    public static string Line(string text) => Escape(text, Steers);

    private static bool Steers(char c) =>
        char.IsControl(c) || c is (>= '\u2028' and <= '\u202e') or (>= '\u2066' and <= '\u2069');

    private static string Escape(string text, Func<char, bool> unwanted) =>
        text.Any(unwanted) ? string.Concat(text.Select(c => unwanted(c) ? SpellOut(c) : c.ToString())) : text;

    private static string SpellOut(char c) => "\\u" + ((int)c).ToString("x4", CultureInfo.InvariantCulture);
}
