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
    PublicKey PublicKey,
    IReadOnlyList<X509Extension> Extensions
)
{
    private static readonly Asn1Tag VersionTag = new(TagClass.ContextSpecific, 0, isConstructed: true);
    private static readonly Asn1Tag ExtensionsTag = new(TagClass.ContextSpecific, 3, isConstructed: true);

    /// <summary>Reads the first certificate.</summary>
    /// <exception cref="CryptographicException">There is none.</exception>
    /// <exception cref="AsnContentException">It is damaged.</exception>
    public static LeafFields Read(ReadOnlySpan<char> pem)
    {
        for (; PemEncoding.TryFind(pem, out var block); pem = pem[block.Location.End..])
        {
            if (pem[block.Label] is "CERTIFICATE")
            {
                var der = Convert.FromBase64String(new(pem[block.Base64Data]));
                return Read(new AsnReader(der, AsnEncodingRules.BER).ReadSequence());
            }
        }

        throw new CryptographicException();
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
        var key = PublicKey.CreateFromSubjectPublicKeyInfo(signed.ReadEncodedValue().Span, out _);
        while (signed.HasData && signed.PeekTag() is { TagClass: TagClass.ContextSpecific, TagValue: 1 or 2 })
        {
            signed.ReadEncodedValue();
        }

        return new(
            serial,
            notBefore,
            notAfter,
            key,
            signed.HasData ? [.. ReadExtensions(signed.ReadSequence(ExtensionsTag).ReadSequence())] : []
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

    private static IEnumerable<X509Extension> ReadExtensions(AsnReader list)
    {
        while (list.HasData)
        {
            var extension = list.ReadSequence();
            var oid = extension.ReadObjectIdentifier();
            var critical = extension.PeekTag() == Asn1Tag.Boolean && extension.ReadBoolean();
            var value = extension.ReadOctetString();
            yield return oid switch
            {
                "2.5.29.17" => new X509SubjectAlternativeNameExtension(value, critical),
                "2.5.29.35" => new X509AuthorityKeyIdentifierExtension(value, critical),
                _ => new X509Extension(oid, value, critical),
            };
        }
    }
}
