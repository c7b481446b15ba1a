using System.Security.Cryptography;
using System.Text;

namespace Certwright.Acme;

/// <summary>
/// PEM as it arrives from editors, environment variables and JSON, which <see cref="PemEncoding"/> would pass over in
/// silence.
/// </summary>
internal static class Pem
{
    public const string Begin = "-----BEGIN ";
    private const string End = "-----END ";
    private const string Dashes = "-----";
    private const string CipherHeader = "DEK-Info:";
    private const StringComparison AnyCase = StringComparison.OrdinalIgnoreCase;

    public static string Write(string label, ReadOnlySpan<byte> der) => PemEncoding.WriteString(label, der) + "\n";

    public static List<DerItem> Scan(string text)
    {
        var items = new List<DerItem>();
        for (int start, next = 0; (start = text.IndexOf(Begin, next, AnyCase)) >= 0; )
        {
            var labelEnd = text.IndexOf(Dashes, start + Begin.Length, StringComparison.Ordinal);
            var bodyEnd = labelEnd < 0 ? -1 : text.IndexOf(Dashes, labelEnd + Dashes.Length, StringComparison.Ordinal);
            if (bodyEnd < 0 || !text.AsSpan(bodyEnd).StartsWith(End, AnyCase))
            {
                throw Problem(text, start, "has no END line; it is cut short. Copy it again, whole.");
            }

            next = bodyEnd + End.Length;
            var label = text[(start + Begin.Length)..labelEnd].Trim().ToUpperInvariant();
            if (label == "OPENSSH PRIVATE KEY")
            {
                throw Problem(text, start, "is an OpenSSH key. Convert a copy with 'ssh-keygen -p -m PKCS8 -f FILE'.");
            }

            // Curve and Diffie-Hellman parameters and revocation lists share files with keys, and are of no use here.
            if (label.EndsWith("KEY", AnyCase) || label.Contains("CERTIFICATE", AnyCase) || label == "PKCS12")
            {
                var body = Unescape(text[(labelEnd + Dashes.Length)..bodyEnd]);
                const string Damaged = "is damaged, or of a kind that is not supported. Copy it again, whole.";
                items.Add(ReadBlock(label, body) ?? throw Problem(text, start, Damaged));
            }
        }

        return items;
    }

    /// <summary>Decodes base64 among white space and quotes, or gives null.</summary>
    public static byte[]? DecodeBase64(ReadOnlySpan<char> text)
    {
        var clean = new char[text.Length + 3];
        var length = 0;
        foreach (var c in text)
        {
            if (!char.IsWhiteSpace(c) && c is not ('=' or '"' or '\'' or '\uFEFF' or '\u200B'))
            {
                clean[length++] = c switch
                {
                    '-' => '+',
                    '_' => '/',
                    _ => c,
                };
            }
        }

        while (length % 4 != 0)
        {
            clean[length++] = '=';
        }

        var bytes = new byte[length / 4 * 3];
        return Convert.TryFromBase64Chars(clean.AsSpan(0, length), bytes, out var written) ? bytes[..written] : null;
    }

    private static DerItem? ReadBlock(string label, string body)
    {
        if (body.IndexOf(CipherHeader, AnyCase) is >= 0 and var header)
        {
            return
                body[(header + CipherHeader.Length)..].Split((char[]?)null, 2, StringSplitOptions.RemoveEmptyEntries)
                    is [var cipher, var rest]
                && DecodeBase64(rest) is { } locked
                ? new(DerKind.LegacyEncrypted, locked, label, cipher)
                : null;
        }

        return DecodeBase64(body) is { } der && DerItem.Classify(der) is { Kind: not DerKind.Unknown } item
            ? item
            : null;
    }

    private static string Unescape(string body) =>
        !body.Contains('\\')
            ? body
            : new StringBuilder(body)
                .Replace(@"\\", @"\")
                .Replace(@"\r", " ")
                .Replace(@"\n", " ")
                .Replace(@"\t", " ")
                .Replace(@"\/", "/")
                .Replace(@"\u002B", "+")
                .Replace(@"\u002b", "+")
                .Replace(@"\u003D", "=")
                .Replace(@"\u003d", "=")
                .ToString();

    private static KeyFormatException Problem(string text, int start, string what) =>
        new($"The PEM block at line {text.AsSpan(0, start).Count('\n') + 1} {what}");
}
