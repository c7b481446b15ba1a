using System.Buffers;
using System.Globalization;
using System.Net;
using System.Text;

namespace Certwright;

internal static class NameSyntax
{
    private const int MaxInput = 1024;
    private const int MaxName = 253;
    private const int MaxLabel = 63;
    private const string TooLong = "it is longer than 253 characters";

    private static readonly SearchValues<char> LabelCharacters = SearchValues.Create(
        "abcdefghijklmnopqrstuvwxyz0123456789-"
    );
    private static readonly SearchValues<char> Ipv6Characters = SearchValues.Create("abcdefABCDEF0123456789:.");

    /// <summary>Gives null and the name's one spelling, or the reason that it has none.</summary>
    public static string? Normalize(string text, out string value, out bool isAddress)
    {
        value = "";
        isAddress = false;
        if (text.Length > MaxInput)
        {
            return TooLong;
        }

        value = WithoutUrl(text.Trim());
        if (value.Contains(':', StringComparison.Ordinal))
        {
            isAddress = true;
            return NormalizeIpv6(ref value);
        }

        if (!Ascii.IsValid(value) && !TryToALabels(ref value))
        {
            return "it holds a character that international names do not allow";
        }

        value = (value.EndsWith('.') ? value[..^1] : value).ToLowerInvariant();
        if (CheckLabels(value) is { } reason)
        {
            return reason;
        }

        // No top-level domain is a number. IPAddress alone would also take "1" and octal "010.0.0.1".
        isAddress = !value.AsSpan(value.LastIndexOf('.') + 1).ContainsAnyExceptInRange('0', '9');
        return !isAddress || (IPAddress.TryParse(value, out var address) && address.ToString() == value)
            ? null
            : "an IPv4 address is four numbers from 0 to 255, without leading zeros";
    }

    /// <summary>
    /// Shows untrusted text in a message: short, and unable to forge a line or move a terminal's cursor.
    /// </summary>
    public static string Quote(string text) =>
        $"\"{string.Concat(text.Take(80).Select(c => IsUnprintable(c) ? '?' : c))}{(text.Length > 80 ? "..." : "")}\"";

    private static bool IsUnprintable(char c) =>
        char.GetUnicodeCategory(c)
            is UnicodeCategory.Control
                or UnicodeCategory.Surrogate
                or UnicodeCategory.Format
                or UnicodeCategory.LineSeparator
                or UnicodeCategory.ParagraphSeparator;

    private static string WithoutUrl(string text)
    {
        var start =
            text.StartsWith("https://", StringComparison.OrdinalIgnoreCase) ? 8
            : text.StartsWith("http://", StringComparison.OrdinalIgnoreCase) ? 7
            : 0;
        return start == 0 ? text : text[start..].TrimEnd('/');
    }

    private static string? NormalizeIpv6(ref string value)
    {
        var bare = value.StartsWith('[') && value.EndsWith(']') ? value[1..^1] : value;
        if (bare.AsSpan().ContainsAnyExcept(Ipv6Characters) || !IPAddress.TryParse(bare, out var address))
        {
            return "give the name alone, without a port";
        }

        value = (address.IsIPv4MappedToIPv6 ? address.MapToIPv4() : address).ToString();
        return null;
    }

    private static bool TryToALabels(ref string value)
    {
        var prefix = value.StartsWith("*.", StringComparison.Ordinal) ? "*." : "";
        try
        {
            // Where ICU is absent, IdnMapping does not fold case itself.
            value =
                prefix
                + new IdnMapping { UseStd3AsciiRules = true }.GetAscii(
                    value[prefix.Length..].ToLowerInvariant().Normalize()
                );
            return true;
        }
        catch (ArgumentException)
        {
            return false;
        }
    }

    private static string? CheckLabels(ReadOnlySpan<char> name)
    {
        if (name.Length is 0 or > MaxName)
        {
            return name.IsEmpty ? "it is empty" : TooLong;
        }

        if (name.StartsWith("*."))
        {
            name = name[2..];
            if (!name.Contains('.'))
            {
                return "a wildcard needs a domain under it, as in *.example.com";
            }
        }

        foreach (var range in name.Split('.'))
        {
            var label = name[range];
            var reason = label switch
            {
                [] => "it has an empty label; remove the extra dot",
                _ when label.Contains('*') => "a * can only be the whole first label, as in *.example.com",
                _ when label.ContainsAnyExcept(LabelCharacters) => "use only letters, digits, hyphens and dots",
                ['-', ..] or [.., '-'] => "a label cannot start or end with a hyphen",
                { Length: > MaxLabel } => "a label is longer than 63 characters",
                _ => null,
            };
            if (reason is not null)
            {
                return reason;
            }
        }

        return null;
    }
}
