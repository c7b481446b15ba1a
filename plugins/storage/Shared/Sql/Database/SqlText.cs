using System.Diagnostics.CodeAnalysis;
using System.Security.Cryptography;
using System.Text;

namespace Certwright.Storage.Sql;

/// <summary>Fits any text into what a database allows.</summary>
internal static class SqlText
{
    /// <summary>PostgreSQL's text cannot hold NUL. Text without NUL or U+0001 is stored as it is.</summary>
    [return: NotNullIfNotNull(nameof(text))]
    public static string? Escape(string? text) =>
        text
            ?.Replace("\u0001", "\u0001\u0002", StringComparison.Ordinal)
            .Replace("\0", "\u0001\u0003", StringComparison.Ordinal);

    [return: NotNullIfNotNull(nameof(text))]
    public static string? Unescape(string? text) =>
        text
            ?.Replace("\u0001\u0003", "\0", StringComparison.Ordinal)
            .Replace("\u0001\u0002", "\u0001", StringComparison.Ordinal);

    /// <summary>
    /// Stands for a key in an index: 1,024 characters can pass PostgreSQL's limit of 2,704 bytes an entry.
    /// </summary>
    public static string Digest(string key) => Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(key)));
}
