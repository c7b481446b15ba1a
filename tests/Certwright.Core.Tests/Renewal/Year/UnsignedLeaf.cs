using System.Formats.Asn1;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace Certwright.Core.Tests.Renewal;

/// <summary>A certificate with no real signature, which the engine does not check and thousands of which would take most of a test's time.</summary>
internal static class UnsignedLeaf
{
    public static string For(byte[] csr, string name, int serial, DateTimeOffset notBefore, DateTimeOffset notAfter)
    {
        // RFC 2986 section 4.1: a version, a subject, then the key.
        var info = new AsnReader(csr, AsnEncodingRules.DER).ReadSequence().ReadSequence();
        info.ReadInteger();
        var subject = new X500DistinguishedName(info.ReadEncodedValue().Span);
        var key = info.ReadEncodedValue();
        var names = new SubjectAlternativeNameBuilder();
        names.AddDnsName(name);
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
                writer.WriteEncodedValue(subject.RawData);
                using (writer.PushSequence())
                {
                    writer.WriteUtcTime(notBefore);
                    writer.WriteUtcTime(notAfter);
                }

                writer.WriteEncodedValue(subject.RawData);
                writer.WriteEncodedValue(key.Span);
                WriteExtensions(
                    writer,
                    names.Build(),
                    X509AuthorityKeyIdentifierExtension.CreateFromSubjectKeyIdentifier([1, 2, 3])
                );
            }

            WriteAlgorithm(writer);
            writer.WriteBitString([0]);
        }

        return PemEncoding.WriteString("CERTIFICATE", writer.Encode()) + "\n";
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
