using System.Text;

namespace Certwright.Acme;

/// <summary>Finds the keys, certificates and requests in a file, whatever its format.</summary>
internal static class KeyFile
{
    private const int MaxSize = 4 * 1024 * 1024;
    private const int MaxKeys = 100;

    public static List<DerItem> Scan(ReadOnlySpan<byte> content)
    {
        CheckSize(content.Length);
        return content is [0x30, ..] && DerItem.Classify(content.ToArray()) is { Kind: not DerKind.Unknown } item
            ? [item]
            : Scan(Decode(content));
    }

    public static List<DerItem> Scan(string text)
    {
        ArgumentNullException.ThrowIfNull(text);
        CheckSize(text.Length);
        if (text.Contains(Pem.Begin, StringComparison.OrdinalIgnoreCase))
        {
            return Pem.Scan(text);
        }

        text = text.Trim().Trim('\uFEFF', '\0').Trim();
        if (text.Length == 0)
        {
            throw new KeyFormatException("It is empty.");
        }

        if (text.Contains('{') && text.Contains("kty", StringComparison.OrdinalIgnoreCase))
        {
            return Jwk.Scan(text);
        }

        return Pem.DecodeBase64(text) is { } der && DerItem.Classify(der) is { Kind: not DerKind.Unknown } item
            ? [item]
            : throw new KeyFormatException(
                "It is not PEM, DER, JWK or PFX, or it is cut short. Check that it is the right file."
            );
    }

    /// <summary>Replaces each encrypted item with what it holds.</summary>
    public static List<DerItem> Unlock(List<DerItem> items, string? password)
    {
        var encryption = new KeyEncryption(password);
        return CheckCount([.. CheckCount(items).SelectMany(Unwrap)]);

        IEnumerable<DerItem> Unwrap(DerItem item) =>
            item.Kind switch
            {
                DerKind.EncryptedPkcs8 => [encryption.Decrypt(item)],
                DerKind.LegacyEncrypted => [LegacyPem.Decrypt(item, password)],
                DerKind.Pfx => item.Decode("PFX", der => Pfx.Open(der, encryption)),
                _ => [item],
            };
    }

    public static KeyFormatException Lacks(string wanted, List<DerItem> items)
    {
        var found = items
            .Select(item =>
                item.Kind switch
                {
                    DerKind.Certificate => "a certificate",
                    DerKind.Request => "a certificate signing request",
                    DerKind.Spki or DerKind.RsaPublic => "a public key",
                    DerKind.Pfx => "a PFX archive",
                    _ => "a private key",
                }
            )
            .Distinct()
            .DefaultIfEmpty("nothing of use");
        return new($"It holds {string.Join(" and ", found)}, but not {wanted}. Check that it is the right file.");
    }

    private static void CheckSize(int size)
    {
        if (size > MaxSize)
        {
            throw new KeyFormatException("It is larger than the limit of 4 MB. Check that it is the right file.");
        }
    }

    private static List<DerItem> CheckCount(List<DerItem> items) =>
        items.Count(item => item.Kind != DerKind.Certificate) <= MaxKeys
            ? items
            : throw new KeyFormatException($"It holds more than the limit of {MaxKeys} keys. Split it.");

    // Only ASCII matters, so text around the blocks may be in any code page.
    private static string Decode(ReadOnlySpan<byte> content) =>
        (
            content switch
            {
                [0xFF, 0xFE, 0, 0, ..] or [not 0, 0, 0, 0, ..] => Encoding.UTF32,
                [0, 0, 0xFE, 0xFF, ..] or [0, 0, 0, not 0, ..] => new UTF32Encoding(
                    bigEndian: true,
                    byteOrderMark: false
                ),
                [0xFF, 0xFE, ..] or [not 0, 0, not 0, 0, ..] => Encoding.Unicode,
                [0xFE, 0xFF, ..] or [0, not 0, 0, not 0, ..] => Encoding.BigEndianUnicode,
                _ => Encoding.UTF8,
            }
        ).GetString(content);
}
