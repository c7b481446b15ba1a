using System.Formats.Asn1;
using System.Security.Cryptography;
using System.Security.Cryptography.Pkcs;

namespace Certwright.Acme;

/// <summary>
/// Password-based encryption (RFC 8018). One instance opens one file, and bounds the work that the file can ask for.
/// </summary>
internal sealed class KeyEncryption(string? password)
{
    private const int MaxIterations = 10_000_000;
    private const int MaxDepth = 16;
    private long _iterations;

    // Below the 300,000 at which .NET's loader refuses a PFX, and the 600,000 in all at which Windows does.
    public static PbeParameters Parameters { get; } =
        new(PbeEncryptionAlgorithm.Aes256Cbc, HashAlgorithmName.SHA256, 100_000);

    public string? Password => password;

    public static byte[] Encrypt(byte[] pkcs8, string password) =>
        Pkcs8PrivateKeyInfo.Decode(pkcs8, out _).Encrypt(password, Parameters);

    public DerItem Decrypt(DerItem item) => Decrypt(item.Der, password ?? throw KeyFormatException.Locked(null));

    public DerItem Decrypt(ReadOnlyMemory<byte> encrypted, string? secret)
    {
        Charge(encrypted);
        try
        {
            return new(DerKind.Pkcs8, Pkcs8PrivateKeyInfo.DecryptAndDecode(secret, encrypted, out _).Encode());
        }
        catch (Exception e) when (e is CryptographicException or ArgumentException or NotSupportedException)
        {
            throw KeyFormatException.Locked(password, e);
        }
    }

    /// <summary>Counts the hashing that a structure asks for. In every scheme the count follows the salt.</summary>
    public void Charge(ReadOnlyMemory<byte> ber, int depth = 0)
    {
        try
        {
            var afterSalt = false;
            for (
                var reader = new AsnReader(ber, AsnEncodingRules.BER);
                reader.HasData && depth < MaxDepth;
                reader.ReadEncodedValue()
            )
            {
                var tag = reader.PeekTag();
                if (
                    afterSalt
                    && tag == Asn1Tag.Integer
                    && (!reader.Clone().TryReadUInt32(out var count) || (_iterations += count) > MaxIterations)
                )
                {
                    throw new KeyFormatException(
                        $"Its encryption asks for more than the limit of {MaxIterations:N0} iterations. "
                            + "Encrypt it again with fewer."
                    );
                }

                afterSalt = tag == Asn1Tag.PrimitiveOctetString;
                if (tag.IsConstructed || (afterSalt && IsOneSequence(reader.PeekContentBytes().Span)))
                {
                    Charge(reader.PeekContentBytes(), depth + 1);
                }
            }
        }
        catch (AsnContentException)
        {
            // Ciphertext can look like the start of a structure. Real damage is reported by the decoder that runs next.
        }
    }

    private static bool IsOneSequence(ReadOnlySpan<byte> bytes) =>
        bytes is [0x30, ..]
        && AsnDecoder.TryReadEncodedValue(bytes, AsnEncodingRules.BER, out _, out _, out _, out var length)
        && length == bytes.Length;
}
