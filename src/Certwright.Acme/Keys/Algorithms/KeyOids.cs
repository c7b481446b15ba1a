using System.Formats.Asn1;

namespace Certwright.Acme;

/// <summary>The algorithm identifiers of keys, and the envelope that pairs one with a public key.</summary>
internal static class KeyOids
{
    public const string Rsa = "1.2.840.113549.1.1.1";
    public const string Ec = "1.2.840.10045.2.1";
    public const string Ed25519 = "1.3.101.112";

    public static KeyFormatException Unsupported(string oid) =>
        new($"The key's algorithm ({oid}) is not supported. Use RSA, P-256, P-384, P-521 or Ed25519.");

    public static void WriteAlgorithm(AsnWriter writer, string oid, Curve? curve = null)
    {
        using var algorithm = writer.PushSequence();
        writer.WriteObjectIdentifier(oid);
        if (curve is not null)
        {
            writer.WriteObjectIdentifier(curve.Oid);
        }
        else if (oid == Rsa)
        {
            writer.WriteNull();
        }
    }

    public static byte[] Spki(string oid, ReadOnlySpan<byte> key, Curve? curve = null)
    {
        var writer = new AsnWriter(AsnEncodingRules.DER);
        using (writer.PushSequence())
        {
            WriteAlgorithm(writer, oid, curve);
            writer.WriteBitString(key);
        }

        return writer.Encode();
    }
}
