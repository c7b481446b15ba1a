using System.Formats.Asn1;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using System.Text;

namespace Certwright.Benchmarks.Fleets;

/// <summary>
/// Makes P-256 certificates with one intermediate by the hundred thousand, by signing patched copies of a few templates.
/// So keys repeat, which no server here notices: each parses every key anew.
/// </summary>
internal sealed class Leaves : IDisposable
{
    private const int Keys = 64;
    private static readonly byte[] Serial = [.. "template--serial"u8];

    private readonly ECDsa _issuerKey = ECDsa.Create(ECCurve.NamedCurves.nistP256);
    private readonly string _issuerPem;
    private readonly (string KeyPem, byte[] Signed, byte[] Algorithm)[] _templates;

    public Leaves()
    {
        var (from, to) = (DateTimeOffset.UtcNow.AddDays(-60), DateTimeOffset.UtcNow.AddDays(91));
        var request = new CertificateRequest("CN=Benchmark Intermediate", _issuerKey, HashAlgorithmName.SHA256);
        request.CertificateExtensions.Add(X509BasicConstraintsExtension.CreateForCertificateAuthority());
        request.CertificateExtensions.Add(new X509SubjectKeyIdentifierExtension(request.PublicKey, false));
        using var rootKey = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        using var issuer = request.Create(
            new("CN=Benchmark Root"),
            X509SignatureGenerator.CreateForECDsa(rootKey),
            from,
            to,
            [1]
        );
        _issuerPem = issuer.ExportCertificatePem() + "\n";

        // Their ages spread over 48 days, so none is near its renewal.
        var starts = Enumerable.Range(0, Keys).Select(index => DateTimeOffset.UtcNow.AddHours(-1 - (18 * index)));
        _templates = [.. starts.Select(start => Template(issuer, start, start.AddDays(90)))];
    }

    public static string Name(int index) => $"s{index:D6}.bench.test";

    public (string KeyPem, string ChainPem) Make(int index)
    {
        var (key, template, algorithm) = _templates[index % Keys];
        var signed = template.ToArray();
        RandomNumberGenerator.Fill(signed.AsSpan(signed.AsSpan().IndexOf(Serial) + 1, Serial.Length - 1));
        var placeholder = Encoding.ASCII.GetBytes(Name(0));
        for (int at = 0, next; (next = signed.AsSpan(at).IndexOf(placeholder)) >= 0; at += next + placeholder.Length)
        {
            Encoding.ASCII.GetBytes(Name(index), signed.AsSpan(at + next));
        }

        var writer = new AsnWriter(AsnEncodingRules.DER);
        using (writer.PushSequence())
        {
            writer.WriteEncodedValue(signed);
            writer.WriteEncodedValue(algorithm);
            lock (_templates)
            {
                writer.WriteBitString(
                    _issuerKey.SignData(signed, HashAlgorithmName.SHA256, DSASignatureFormat.Rfc3279DerSequence)
                );
            }
        }

        return (key, $"{PemEncoding.WriteString("CERTIFICATE", writer.Encode())}\n{_issuerPem}");
    }

    public void Dispose() => _issuerKey.Dispose();

    private (string, byte[], byte[]) Template(X509Certificate2 issuer, DateTimeOffset from, DateTimeOffset to)
    {
        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        var names = new SubjectAlternativeNameBuilder();
        names.AddDnsName(Name(0));
        var request = new CertificateRequest($"CN={Name(0)}", key, HashAlgorithmName.SHA256);
        request.CertificateExtensions.Add(names.Build());
        request.CertificateExtensions.Add(X509BasicConstraintsExtension.CreateForEndEntity());
        request.CertificateExtensions.Add(new X509KeyUsageExtension(X509KeyUsageFlags.DigitalSignature, true));
        request.CertificateExtensions.Add(new X509EnhancedKeyUsageExtension([new Oid("1.3.6.1.5.5.7.3.1")], false));
        request.CertificateExtensions.Add(
            X509AuthorityKeyIdentifierExtension.CreateFromCertificate(issuer, true, false)
        );
        using var leaf = request.Create(
            issuer.SubjectName,
            X509SignatureGenerator.CreateForECDsa(_issuerKey),
            from,
            to,
            Serial
        );
        var parts = new AsnReader(leaf.RawData, AsnEncodingRules.DER).ReadSequence();
        return (
            key.ExportPkcs8PrivateKeyPem() + "\n",
            parts.ReadEncodedValue().ToArray(),
            parts.ReadEncodedValue().ToArray()
        );
    }
}
