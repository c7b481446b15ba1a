namespace Certwright.Dns;

/// <summary>Record names, which unlike host names may hold underscores.</summary>
internal static class DnsNames
{
    public static string Normalize(string name) => name.Trim().TrimEnd('.').ToLowerInvariant();

    public static bool IsIn(string name, string zone) =>
        name.EndsWith(zone, StringComparison.Ordinal)
        && (name.Length == zone.Length || name[^(zone.Length + 1)] == '.');

    /// <summary>The name, then each of its ancestors up to the top-level domain.</summary>
    public static IEnumerable<string> Climb(string name)
    {
        yield return name;
        for (var dot = name.IndexOf('.'); dot >= 0; dot = name.IndexOf('.', dot + 1))
        {
            yield return name[(dot + 1)..];
        }
    }

    /// <summary>RFC 6761 section 6.3: these names are this machine, and no resolver is asked.</summary>
    public static bool IsLocalhost(string name) => IsIn(name, "localhost");

    /// <summary>
    /// DNS allows any byte in a label, and a CNAME's target goes on into plugins' URLs and command lines.
    /// </summary>
    public static bool IsPlain(string name) => name.Length <= 253 && name.Split('.').All(IsPlainLabel);

    private static bool IsPlainLabel(string label) =>
        label.Length is > 0 and <= 63
        && label[0] != '-'
        && label.All(c => char.IsAsciiLetterOrDigit(c) || c is '-' or '_');
}
