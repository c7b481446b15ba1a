using System.Formats.Asn1;
using System.Net;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using Certwright.LocalCa.Orders;

namespace Certwright.LocalCa.Certificates;

/// <summary>The subjectAltName extension.</summary>
internal static class AltNames
{
    private const string Oid = "2.5.29.17";

    /// <summary>
    /// Its entries; or null if it is damaged, repeated, or holds anything but DNS names and IP addresses.
    /// </summary>
    public static Identifier[]? Read(IEnumerable<X509Extension> extensions)
    {
        if (extensions.Where(extension => extension.Oid?.Value == Oid).ToList() is var found && found.Count != 1)
        {
            return found.Count == 0 ? [] : null;
        }

        try
        {
            var names = new X509SubjectAlternativeNameExtension(found[0].RawData);
            Identifier[] identifiers =
            [
                .. names.EnumerateDnsNames().Select(Identifier.OfName),
                .. names.EnumerateIPAddresses().Select(Identifier.Of),
            ];
            var count = 0;
            for (
                var entries = new AsnReader(names.RawData, AsnEncodingRules.DER).ReadSequence();
                entries.HasData;
                entries.ReadEncodedValue()
            )
            {
                count++;
            }

            return count == identifiers.Length ? identifiers : null;
        }
        catch (Exception e) when (e is CryptographicException or AsnContentException)
        {
            return null;
        }
    }

    public static X509Extension Build(IEnumerable<Identifier> identifiers, bool critical)
    {
        var builder = new SubjectAlternativeNameBuilder();
        foreach (var identifier in identifiers)
        {
            if (identifier.IsIp)
            {
                builder.AddIpAddress(IPAddress.Parse(identifier.Value));
            }
            else
            {
                builder.AddDnsName(identifier.Value);
            }
        }

        return builder.Build(critical);
    }
}
