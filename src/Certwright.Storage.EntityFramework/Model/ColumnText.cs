using System.Diagnostics.CodeAnalysis;
using System.Globalization;
using System.Security.Cryptography;
using System.Text;

namespace Certwright.Storage.EntityFramework;

/// <summary>
/// Stores any text as ASCII without NUL. A connection to MySQL in Latin-1 would turn other characters into question
/// marks, and so two tenants into one; PostgreSQL refuses NUL.
/// </summary>
internal static class ColumnText
{
    private const char Marker = '\u0001';

    /// <summary>Writes each other character as U+0001 and four hexadecimal digits.</summary>
    [return: NotNullIfNotNull(nameof(text))]
    public static string? Escape(string? text) =>
        text is null || !text.AsSpan().ContainsAnyExceptInRange('\u0002', '\u007f')
            ? text
            : string.Concat(text.Select(c => c is > Marker and <= '\u007f' ? $"{c}" : $"{Marker}{(int)c:X4}"));

    [return: NotNullIfNotNull(nameof(text))]
    public static string? Unescape(string? text)
    {
        if (text?.Split(Marker) is not [var first, _, ..] parts)
        {
            return text;
        }

        var result = new StringBuilder(first);
        foreach (var part in parts.AsSpan(1))
        {
            var code = ushort.Parse(part.AsSpan(0, 4), NumberStyles.AllowHexSpecifier, CultureInfo.InvariantCulture);
            result.Append((char)code).Append(part.AsSpan(4));
        }

        return result.ToString();
    }

    /// <summary>Stands for text in an index, where no collation can confuse it and no limit on a key's length refuses it.</summary>
    public static string Digest(string text) => Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(text)));
}
