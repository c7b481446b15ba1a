using System.Globalization;
using System.Text;
using System.Text.RegularExpressions;

namespace Certwright.PluginSdk;

/// <summary>Converts names and TXT values between the contracts' form and those that APIs use.</summary>
public static partial class DnsText
{
    private const int MaxStringLength = 255;

    /// <summary>Gives a name as lower-case A-labels with no final dot, as <see cref="IZoneLister"/> must.</summary>
    public static string Normalize(string name)
    {
        var labels = name.TrimEnd('.').ToLowerInvariant().Split('.');
        return string.Join('.', labels.Select(label => Ascii.IsValid(label) ? label : ToALabel(label)));
    }

    /// <summary>
    /// Writes an ASCII value as a zone file does: in quotes, and in strings of at most 255 characters (RFC 1035,
    /// sections 3.3 and 5.1).
    /// </summary>
    public static string Quote(string value) =>
        string.Join(
            ' ',
            value
                .Chunk(MaxStringLength)
                .DefaultIfEmpty([])
                .Select(part => $"\"{Special().Replace(new string(part), @"\$0")}\"")
        );

    /// <summary>Undoes <see cref="Quote"/>. A value that is not made of quoted strings comes back as it is.</summary>
    public static string Unquote(string value)
    {
        var match = QuotedStrings().Match(value);
        return match.Success
            ? string.Concat(match.Groups[1].Captures.Select(part => Escape().Replace(part.Value, Unescape)))
            : value;
    }

    private static string Unescape(Match escape) =>
        escape.Length == 2
            ? escape.Value[1..]
            : ((char)int.Parse(escape.ValueSpan[1..], CultureInfo.InvariantCulture)).ToString();

    private static string ToALabel(string label)
    {
        try
        {
            return new IdnMapping().GetAscii(label);
        }
        catch (ArgumentException)
        {
            // It can match no name of ours, and one odd zone must not hide an account's others.
            return label;
        }
    }

    [GeneratedRegex("""["\\]""")]
    private static partial Regex Special();

    [GeneratedRegex("""\A(?:"((?>[^"\\]+|\\.)*)" *)+\z""")]
    private static partial Regex QuotedStrings();

    [GeneratedRegex(@"\\(?:[0-9]{3}|.)")]
    private static partial Regex Escape();
}
