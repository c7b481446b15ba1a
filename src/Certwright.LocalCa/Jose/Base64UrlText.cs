using System.Buffers.Text;
using System.Security.Cryptography;
using System.Text;

namespace Certwright.LocalCa.Jose;

/// <summary>
/// Base64url as RFC 8555 §6.1 wants it: no padding and no white space, both of which .NET would let through.
/// </summary>
internal static class Base64UrlText
{
    public static bool HasAlphabet(string text) => text.All(c => char.IsAsciiLetterOrDigit(c) || c is '-' or '_');

    public static byte[]? TryDecode(string text)
    {
        try
        {
            return HasAlphabet(text) ? Base64Url.DecodeFromChars(text) : null;
        }
        catch (FormatException)
        {
            return null;
        }
    }

    public static string Random(int bytes = 16) => Base64Url.EncodeToString(RandomNumberGenerator.GetBytes(bytes));

    public static string Sha256(string text) => Base64Url.EncodeToString(SHA256.HashData(Encoding.UTF8.GetBytes(text)));
}
