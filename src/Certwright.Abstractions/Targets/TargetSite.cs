using System.Globalization;
using System.Security.Cryptography;
using System.Text;

namespace Certwright;

/// <summary>A site as a target sees it.</summary>
/// <param name="Subject">The site's subject.</param>
public sealed record TargetSite(DomainName Subject)
{
    private const string SubjectField = "{subject}";
    private const string TenantField = "{tenant}";
    private const string NoTenant = "_operator";

    // Most file systems allow 255 bytes, and a template adds its own.
    private const int LongestPart = 120;
    private const int HashLength = 16;

    /// <summary>Whose site it is. It is any text: use <see cref="Fill(string)"/>. Null is the operator.</summary>
    public string? Tenant { get; init; }

    /// <summary>The serial number that the engine last delivered to this target, if it has a record of one.</summary>
    public string? DeliveredSerial { get; init; }

    /// <summary>
    /// Replaces <c>{subject}</c> and <c>{tenant}</c> in a path. Each becomes one safe part of a file's name, and
    /// different values stay different.
    /// </summary>
    public string Fill(string template) =>
        Fill(
            template,
            Shorten(Subject.Value.Replace('*', '_').Replace(':', '_')),
            string.IsNullOrEmpty(Tenant) ? NoTenant : Shorten(Escape(Tenant))
        );

    /// <summary>Replaces <c>{subject}</c> and <c>{tenant}</c> in a name that has rules of its own.</summary>
    /// <param name="template">The name, as the config gives it.</param>
    /// <param name="encode">Makes any text fit those rules. The operator's tenant is <c>_operator</c>.</param>
    public string Fill(string template, Func<string, string> encode) =>
        Fill(template, encode(Subject.Value), encode(string.IsNullOrEmpty(Tenant) ? NoTenant : Tenant));

    /// <summary>Gives the subject.</summary>
    public override string ToString() => Subject.Value;

    // A subject holds no braces, so the tenant's text is never read as a field.
    private static string Fill(string template, string subject, string tenant) =>
        template
            .Replace(SubjectField, subject, StringComparison.OrdinalIgnoreCase)
            .Replace(TenantField, tenant, StringComparison.OrdinalIgnoreCase);

    private static string Escape(string text)
    {
        var bytes = Encoding.UTF8.GetBytes(text);
        var escaped = new StringBuilder();
        for (var index = 0; index < bytes.Length; index++)
        {
            // A leading dot, hyphen or underscore could mean a parent folder, a flag or the operator.
            var character = (char)bytes[index];
            var isPlain =
                char.IsAsciiLetterOrDigit(character)
                || (index > 0 && character is '-' or '_' or '@')
                || (index > 0 && index < bytes.Length - 1 && character == '.' && bytes[index - 1] != '.');
            escaped.Append(isPlain ? $"{character}" : "%" + bytes[index].ToString("X2", CultureInfo.InvariantCulture));
        }

        return escaped.ToString();
    }

    private static string Shorten(string part)
    {
        if (part.Length <= LongestPart)
        {
            return part;
        }

        var hash = Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(part)));
        return $"{part[..(LongestPart - HashLength - 1)]}+{hash[..HashLength]}";
    }
}
