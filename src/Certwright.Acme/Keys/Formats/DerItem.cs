using System.Formats.Asn1;
using System.Security.Cryptography;

namespace Certwright.Acme;

internal enum DerKind
{
    Unknown,
    Pkcs8,
    Pkcs1,
    Sec1,
    EncryptedPkcs8,
    LegacyEncrypted,
    Pfx,
    Spki,
    RsaPublic,
    Certificate,
    Request,
}

/// <summary>
/// One thing found in a file. <paramref name="Label"/> and <paramref name="Cipher"/> are those of an encrypted
/// traditional PEM block.
/// </summary>
internal sealed record DerItem(DerKind Kind, byte[] Der, string? Label = null, string? Cipher = null)
{
    public bool IsPrivateKey => Kind is DerKind.Pkcs8 or DerKind.Pkcs1 or DerKind.Sec1;

    public bool IsPublicKey => Kind is DerKind.Spki or DerKind.RsaPublic;

    /// <summary>Tells the kind from the structure, since PEM labels are often wrong and DER has none.</summary>
    public static DerItem Classify(byte[] der)
    {
        try
        {
            var reader = new AsnReader(der, AsnEncodingRules.BER);
            var fields = reader.ReadSequence();
            var kind = Shape(fields.Clone()) switch
            {
                ['I', 'S', 'O', ..] => DerKind.Pkcs8,
                ['I', 'O', ..] => DerKind.Sec1,
                "IIIIIIIII" => DerKind.Pkcs1,
                "IS" or "ISS" => DerKind.Pfx,
                "II" => DerKind.RsaPublic,
                "SO" => DerKind.EncryptedPkcs8,
                "SB" => DerKind.Spki,
                "SSB" => Shape(fields.ReadSequence()) is "ISS" or "ISS?" ? DerKind.Request : DerKind.Certificate,
                _ => DerKind.Unknown,
            };

            // An editor's final line feed, or OpenSSL's trust settings, may follow the value.
            return new(kind, der[..new AsnReader(der, AsnEncodingRules.BER).PeekEncodedValue().Length]);
        }
        catch (AsnContentException)
        {
            return new(DerKind.Unknown, der);
        }
    }

    /// <summary>Decodes this item, turning the platform's complaints into one that names what is damaged.</summary>
    public T Decode<T>(string what, Func<byte[], T> decode)
    {
        try
        {
            return decode(Der);
        }
        catch (Exception e)
            when (e is CryptographicException or AsnContentException or NotSupportedException or ArgumentException)
        {
            throw new KeyFormatException($"The {what} is damaged. Restore it from its source.", e);
        }
    }

    private static string Shape(AsnReader fields)
    {
        var shape = "";
        for (; fields.HasData && shape.Length < 10; fields.ReadEncodedValue())
        {
            var tag = fields.PeekTag();
            shape += (tag.TagClass == TagClass.Universal ? (UniversalTagNumber)tag.TagValue : default) switch
            {
                UniversalTagNumber.Integer => 'I',
                UniversalTagNumber.Sequence => 'S',
                UniversalTagNumber.OctetString => 'O',
                UniversalTagNumber.BitString => 'B',
                _ => '?',
            };
        }

        return shape;
    }
}
