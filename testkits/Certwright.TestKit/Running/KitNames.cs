using System.Security.Cryptography;

namespace Certwright.TestKit;

/// <summary>Names at the edge of what is valid, which are nobody's.</summary>
internal static class KitNames
{
    /// <summary>
    /// A name of 253 characters under <paramref name="parent"/>, in which only one character, far from either end, is
    /// <paramref name="mark"/>.
    /// </summary>
    public static DomainName Longest(DomainName parent, char mark)
    {
        var labels = Enumerable.Range(0, 252 - parent.Value.Length).Select(i => i % 60 == 59 ? '.' : 'x').ToArray();
        (labels[^1], labels[150]) = ('x', mark);
        return DomainName.Parse($"{new string(labels)}.{parent}");
    }

    /// <summary>A random address among those kept for documentation (RFC 3849).</summary>
    public static DomainName Ipv6() => DomainName.Parse($"2001:db8::{Group()}:{Group()}:{Group()}");

    private static string Group() => RandomNumberGenerator.GetHexString(4);
}
