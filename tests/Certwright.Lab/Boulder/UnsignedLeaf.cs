using System.Formats.Asn1;
using System.Net;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace Certwright.Lab;

/// <summary>
/// A certificate with no real signature, which the engine does not check and thousands of which would take most of a
/// test's time.
/// </summary>
public static class UnsignedLeaf
{
    private static readonly byte[] Subject = new X500DistinguishedName("O=Simulated").RawData;

    internal static byte[] IssuerKeyId { get; } = [1, 2, 3];

    /// <summary>
    /// The SubjectPublicKeyInfo and the names of a CSR (RFC 2986 section 4.1), whose first extension must be the names.
    /// </summary>
    public static (byte[] Key, string[] Names) ReadRequest(byte[] csr)
    {
        var info = new AsnReader(csr, AsnEncodingRules.DER).ReadSequence().ReadSequence();
        info.ReadInteger();
        info.ReadEncodedValue();
        var key = info.ReadEncodedValue().ToArray();
        var attribute = info.ReadSetOf(new Asn1Tag(TagClass.ContextSpecific, 0)).ReadSequence();
        attribute.ReadObjectIdentifier();
        var extension = attribute.ReadSetOf().ReadSequence().ReadSequence();
        extension.ReadObjectIdentifier();
        if (extension.PeekTag() == Asn1Tag.Boolean)
        {
            extension.ReadBoolean();
        }

        var names = new X509SubjectAlternativeNameExtension(extension.ReadOctetString());
        return (key, [.. names.EnumerateDnsNames(), .. names.EnumerateIPAddresses().Select(address => $"{address}")]);
    }

    public static string For(
        byte[] key,
        IEnumerable<string> names,
        int serial,
        DateTimeOffset notBefore,
        DateTimeOffset notAfter
    )
    {
        var writer = new AsnWriter(AsnEncodingRules.DER);
        using (writer.PushSequence())
        {
            using (writer.PushSequence())
            {
                using (writer.PushSequence(new(TagClass.ContextSpecific, 0)))
                {
                    writer.WriteInteger(2);
                }

                writer.WriteInteger(serial);
                WriteAlgorithm(writer);
                writer.WriteEncodedValue(Subject);
                using (writer.PushSequence())
                {
                    writer.WriteUtcTime(notBefore);
                    writer.WriteUtcTime(notAfter);
                }

                writer.WriteEncodedValue(Subject);
                writer.WriteEncodedValue(key);
                var issuer = X509AuthorityKeyIdentifierExtension.CreateFromSubjectKeyIdentifier(IssuerKeyId);
                WriteExtensions(writer, AltNames(names), issuer);
            }

            WriteAlgorithm(writer);
            writer.WriteBitString([0]);
        }

        return PemEncoding.WriteString("CERTIFICATE", writer.Encode()) + "\n";
    }

    /// <summary>A name as <see cref="ReadRequest"/> gives it.</summary>
    internal static string Spell(string name) => BoulderPolicy.IsAddress(name) ? $"{IPAddress.Parse(name)}" : name;

    private static X509Extension AltNames(IEnumerable<string> names)
    {
        var builder = new SubjectAlternativeNameBuilder();
        foreach (var name in names)
        {
            if (BoulderPolicy.IsAddress(name))
            {
                builder.AddIpAddress(IPAddress.Parse(name));
            }
            else
            {
                builder.AddDnsName(name);
            }
        }

        return builder.Build();
    }

    private static void WriteAlgorithm(AsnWriter writer)
    {
        using var algorithm = writer.PushSequence();
        writer.WriteObjectIdentifier("1.2.840.10045.4.3.2");
    }

    private static void WriteExtensions(AsnWriter writer, params X509Extension[] extensions)
    {
        using var field = writer.PushSequence(new(TagClass.ContextSpecific, 3));
        using var list = writer.PushSequence();
        foreach (var extension in extensions)
        {
            using var item = writer.PushSequence();
            writer.WriteObjectIdentifier(extension.Oid.Value);
            writer.WriteOctetString(extension.RawData);
        }
    }
}
