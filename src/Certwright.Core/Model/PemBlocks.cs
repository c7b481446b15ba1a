using System.Security.Cryptography;

namespace Certwright;

/// <summary>Reads the blocks of a PEM text that have one label, and skips the rest.</summary>
internal static class PemBlocks
{
    public const string Certificate = "CERTIFICATE";

    public static IEnumerable<byte[]> Of(string pem, string label)
    {
        for (
            var rest = pem.AsMemory();
            PemEncoding.TryFind(rest.Span, out var block);
            rest = rest[block.Location.End..]
        )
        {
            if (rest.Span[block.Label].SequenceEqual(label))
            {
                var der = new byte[block.DecodedDataLength];
                Convert.TryFromBase64Chars(rest.Span[block.Base64Data], der, out _);
                yield return der;
            }
        }
    }

    public static byte[]? First(string pem, string label) => Of(pem, label).FirstOrDefault();
}
