using System.Formats.Asn1;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace Certwright;

/// <summary>
/// Some fields of a certificate (RFC 5280, section 4.1). Loading one into OpenSSL 3.0 costs as much as all the rest of
/// a look at its site.
/// </summary>
internal sealed record LeafFields(
    byte[] Serial,
    DateTimeOffset NotBefore,
    DateTimeOffset NotAfter,
    LeafKey PublicKey,
    IReadOnlyList<X509Extension> Extensions
)
{
    private static readonly Asn1Tag VersionTag = new(TagClass.ContextSpecific, 0, isConstructed: true);
    private static readonly Asn1Tag ExtensionsTag = new(TagClass.ContextSpecific, 3, isConstructed: true);

    /// <summary>Reads the first certificate.</summary>
    /// <exception cref="CryptographicException">There is none.</exception>
    /// <exception cref="AsnContentException">It is damaged.</exception>
    public static LeafFields Read(string pem)
    {
        var der = PemBlocks.First(pem, PemBlocks.Certificate) ?? throw new CryptographicException();
        return Read(new AsnReader(der, AsnEncodingRules.BER).ReadSequence());
    }

    private static LeafFields Read(AsnReader certificate)
    {
        var signed = certificate.ReadSequence();
        certificate.ReadSequence().ReadObjectIdentifier();
        certificate.ReadBitString(out _);
        certificate.ThrowIfNotEmpty();

        if (signed.PeekTag() == VersionTag)
        {
            signed.ReadSequence(VersionTag).ReadInteger();
        }

        var serial = signed.ReadIntegerBytes().ToArray();
        signed.ReadSequence().ReadObjectIdentifier();
        SkipName(signed);
        var validity = signed.ReadSequence();
        var notBefore = ReadTime(validity);
        var notAfter = ReadTime(validity);
        SkipName(signed);
        var key = ReadKey(signed.ReadEncodedValue());
        while (signed.HasData && signed.PeekTag() is { TagClass: TagClass.ContextSpecific, TagValue: 1 or 2 })
        {
            signed.ReadEncodedValue();
        }

        return new(
            serial,
            notBefore,
            notAfter,
            key,
            signed.HasData ? ReadExtensions(signed.ReadSequence(ExtensionsTag).ReadSequence()) : []
        );
    }

    private static void SkipName(AsnReader reader)
    {
        for (var name = reader.ReadSequence(); name.HasData; )
        {
            name.ReadSetOf().ReadSequence().ReadObjectIdentifier();
        }
    }

    private static DateTimeOffset ReadTime(AsnReader reader) =>
        (reader.PeekTag() == Asn1Tag.UtcTime ? reader.ReadUtcTime() : reader.ReadGeneralizedTime()).ToUniversalTime();

    private static LeafKey ReadKey(ReadOnlyMemory<byte> encoded)
    {
        var info = new AsnReader(encoded, AsnEncodingRules.DER).ReadSequence();
        var algorithm = info.ReadSequence();
        var oid = algorithm.ReadObjectIdentifier();
        if (algorithm.HasData)
        {
            algorithm.ReadEncodedValue();
        }

        algorithm.ThrowIfNotEmpty();
        var length = info.ReadBitString(out _).Length;
        info.ThrowIfNotEmpty();
        return new(encoded.ToArray(), oid, length);
    }

    /// <summary>Gives only the names and the issuer's key id. The form of the others is checked.</summary>
    private static List<X509Extension> ReadExtensions(AsnReader list)
    {
        List<X509Extension> wanted = [];
        while (list.HasData)
        {
            var extension = list.ReadSequence();
            var oid = extension.ReadObjectIdentifier();
            var critical = extension.PeekTag() == Asn1Tag.Boolean && extension.ReadBoolean();
            var value = extension.ReadOctetString();
            if (oid == "2.5.29.17")
            {
                wanted.Add(new X509SubjectAlternativeNameExtension(value, critical));
            }
            else if (oid == "2.5.29.35")
            {
                wanted.Add(new X509AuthorityKeyIdentifierExtension(value, critical));
            }
        }

        return wanted;
    }
}

/// <param name="Encoded">The whole SubjectPublicKeyInfo.</param>
/// <param name="Algorithm">Its OID.</param>
/// <param name="Length">The bytes of the key itself.</param>
internal sealed record LeafKey(byte[] Encoded, string Algorithm, int Length);
