using System.Net;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using X509PublicKey = System.Security.Cryptography.X509Certificates.PublicKey;

namespace Certwright.Acme;

/// <summary>A PKCS#10 request: the names and the public key that a certificate is wanted for.</summary>
public sealed class CertificateSigningRequest
{
    private const int MaxCommonName = 64;

    private CertificateSigningRequest(byte[] der, IReadOnlyList<AcmeIdentifier> identifiers, PublicKey publicKey)
    {
        Der = der;
        Identifiers = identifiers;
        PublicKey = publicKey;
    }

    /// <summary>The request as DER.</summary>
    public ReadOnlyMemory<byte> Der { get; }

    /// <summary>The distinct names: the common name, when it is a host's, then the alternative names.</summary>
    public IReadOnlyList<AcmeIdentifier> Identifiers { get; }

    /// <summary>The key that the certificate will be for.</summary>
    public PublicKey PublicKey { get; }

    /// <summary>
    /// Makes and signs a request. The first identifier is also the common name, when it is a DNS name of at most 64
    /// characters.
    /// </summary>
    /// <exception cref="ArgumentException">
    /// There is no identifier, or one is neither a DNS name nor an IP address.
    /// </exception>
    public static CertificateSigningRequest Create(PrivateKey key, IEnumerable<AcmeIdentifier> identifiers)
    {
        ArgumentNullException.ThrowIfNull(key);
        AcmeIdentifier[] names = [.. identifiers.Distinct()];
        if (names.Length == 0 || !names.All(name => name.Type is AcmeIdentifier.DnsType or AcmeIdentifier.IpType))
        {
            throw new ArgumentException(
                "Give at least one identifier, and only DNS names and IP addresses.",
                nameof(identifiers)
            );
        }

        var subject = new X500DistinguishedNameBuilder();
        var named = names[0] is { Type: AcmeIdentifier.DnsType, Value.Length: <= MaxCommonName };
        if (named)
        {
            subject.AddCommonName(names[0].Value);
        }

        var altNames = new SubjectAlternativeNameBuilder();
        foreach (var name in names)
        {
            if (name.Type == AcmeIdentifier.IpType)
            {
                altNames.AddIpAddress(IPAddress.Parse(name.Value));
            }
            else
            {
                altNames.AddDnsName(name.Value);
            }
        }

        return new(
            key.Use(algorithm =>
            {
                var request = new CertificateRequest(
                    subject.Build(),
                    X509PublicKey.CreateFromSubjectPublicKeyInfo(key.PublicKey.Spki, out _),
                    algorithm.Hash
                );

                // RFC 5280 section 4.2.1.6: critical when the subject is empty.
                request.CertificateExtensions.Add(altNames.Build(critical: !named));
                return request.CreateSigningRequest(algorithm.CreateX509Signer());
            }),
            names,
            key.PublicKey
        );
    }

    /// <summary>Reads a request as PEM or DER. Its signature is checked, unless the key is Ed25519.</summary>
    /// <exception cref="KeyFormatException">The content holds no request, several, or a damaged one.</exception>
    public static CertificateSigningRequest Read(ReadOnlySpan<byte> content)
    {
        var items = KeyFile.Scan(content);
        return items.FindAll(item => item.Kind == DerKind.Request) switch
        {
            [var request] => FromItem(request),
            [] => throw KeyFile.Lacks("a certificate signing request", items),
            var many => throw new KeyFormatException(
                $"It holds {many.Count} certificate signing requests. Keep only the one to use."
            ),
        };
    }

    /// <summary>The request as PEM, with a final line feed.</summary>
    public string ToPem() => Pem.Write("CERTIFICATE REQUEST", Der.Span);

    internal static CertificateSigningRequest FromItem(DerItem item) =>
        item.Decode("certificate signing request", der =>
        {
            var request = CertificateRequest.LoadSigningRequest(
                der,
                HashAlgorithmName.SHA256,
                CertificateRequestLoadOptions.SkipSignatureValidation
                    | CertificateRequestLoadOptions.UnsafeLoadCertificateExtensions
            );
            var key = PublicKey.FromSpki(request.PublicKey.ExportSubjectPublicKeyInfo());
            if (key.Type != KeyType.Ed25519)
            {
                CertificateRequest.LoadSigningRequest(der, HashAlgorithmName.SHA256);
            }

            return new CertificateSigningRequest(der, [.. NamesOf(request).Distinct()], key);
        });

    // RFC 8555 section 7.4: a name may be in the common name, the alternative names, or both.
    private static IEnumerable<AcmeIdentifier> NamesOf(CertificateRequest request)
    {
        var commonNames = request
            .SubjectName.EnumerateRelativeDistinguishedNames()
            .Where(part => !part.HasMultipleElements && part.GetSingleElementType().Value == "2.5.4.3")
            .Select(part => part.GetSingleElementValue() ?? "");
        foreach (var name in commonNames)
        {
            switch (Uri.CheckHostName(name.StartsWith("*.", StringComparison.Ordinal) ? name[2..] : name))
            {
                case UriHostNameType.Dns:
                    yield return AcmeIdentifier.Dns(name);
                    break;
                case UriHostNameType.IPv4 or UriHostNameType.IPv6:
                    yield return AcmeIdentifier.Ip(name);
                    break;
            }
        }

        foreach (var extension in request.CertificateExtensions.Where(extension => extension.Oid?.Value == "2.5.29.17"))
        {
            var altNames = new X509SubjectAlternativeNameExtension(extension.RawData);
            var dnsNames = altNames.EnumerateDnsNames().Select(AcmeIdentifier.Dns);
            var addresses = altNames.EnumerateIPAddresses().Select(ip => AcmeIdentifier.Ip(ip.ToString()));
            foreach (var name in dnsNames.Concat(addresses))
            {
                yield return name;
            }
        }
    }
}
