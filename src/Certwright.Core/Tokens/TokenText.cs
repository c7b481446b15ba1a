using System.Security.Cryptography;
using System.Text;
using System.Text.RegularExpressions;

namespace Certwright.Tokens;

/// <summary>A token as its bearer holds it: a public id, and a secret of which only the hash is kept.</summary>
internal static partial class TokenText
{
    public static (string Id, string Text) Generate()
    {
        var id = RandomNumberGenerator.GetHexString(16, lowercase: true);
        return (id, $"cwt_{id}_{RandomNumberGenerator.GetHexString(64, lowercase: true)}");
    }

    /// <summary>The public part of a token, or null when the text is no token.</summary>
    public static string? IdOf(string text) =>
        Shape().Match(text) is { Success: true } match ? match.Groups[1].Value : null;

    public static string Hash(string text) => Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(text)));

    public static bool HasHash(string text, string hash) =>
        CryptographicOperations.FixedTimeEquals(Encoding.ASCII.GetBytes(hash), Encoding.ASCII.GetBytes(Hash(text)));

    [GeneratedRegex(@"\Acwt_([0-9a-f]{16})_[0-9a-f]{64}\z")]
    private static partial Regex Shape();
}
