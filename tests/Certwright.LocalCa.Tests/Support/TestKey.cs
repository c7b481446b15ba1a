using System.Buffers.Text;
using System.Net;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using System.Text;
using System.Text.Json.Nodes;

namespace Certwright.LocalCa.Tests.Support;

/// <summary>A key that makes JWSs and CSRs by hand, with none of the CA's code or the product's client.</summary>
public sealed class TestKey
{
    public TestKey(string algorithm = "ES256", int rsaBits = 2048)
    {
        Algorithm = algorithm;
        if (algorithm == "RS256")
        {
            var rsa = RSA.Create(rsaBits);
            var parameters = rsa.ExportParameters(false);
            (Key, JwkText) = (
                rsa,
                $$"""{"e":"{{Encode(parameters.Exponent)}}","kty":"RSA","n":"{{Encode(parameters.Modulus)}}"}"""
            );
        }
        else
        {
            var ec = ECDsa.Create(
                algorithm switch
                {
                    "ES256" => ECCurve.NamedCurves.nistP256,
                    "ES384" => ECCurve.NamedCurves.nistP384,
                    _ => ECCurve.NamedCurves.nistP521,
                }
            );
            var point = ec.ExportParameters(false).Q;
            (Key, JwkText) = (
                ec,
                $$"""{"crv":"P-{{ec.KeySize}}","kty":"EC","x":"{{Encode(point.X)}}","y":"{{Encode(point.Y)}}"}"""
            );
        }
    }

    public string Algorithm { get; }

    public AsymmetricAlgorithm Key { get; }

    public string JwkText { get; }

    public JsonNode Jwk => JsonNode.Parse(JwkText);

    public string Thumbprint => Digest(JwkText);

    private HashAlgorithmName Hash => new("SHA" + Algorithm[2..]);

    public static string Encode(byte[] bytes) => Base64Url.EncodeToString(bytes);

    public static string Digest(string text) => Encode(SHA256.HashData(Encoding.UTF8.GetBytes(text)));

    public static JsonObject Jws(byte[] header, byte[] payload, Func<byte[], byte[]> sign) =>
        new()
        {
            ["protected"] = Encode(header),
            ["payload"] = Encode(payload),
            ["signature"] = Encode(sign(Encoding.ASCII.GetBytes($"{Encode(header)}.{Encode(payload)}"))),
        };

    public JsonObject Sign(JsonObject header, object payload) =>
        Jws(Json.Bytes(header), Json.Bytes(payload), Signature);

    public byte[] Signature(byte[] input) =>
        Key is RSA rsa ? rsa.SignData(input, Hash, RSASignaturePadding.Pkcs1) : ((ECDsa)Key).SignData(input, Hash);

    public CertificateRequest Request(string[] names, string subject = "")
    {
        var request = Key is RSA rsa
            ? new CertificateRequest(subject, rsa, Hash, RSASignaturePadding.Pkcs1)
            : new CertificateRequest(subject, (ECDsa)Key, Hash);
        var altNames = new SubjectAlternativeNameBuilder();
        foreach (var name in names.Where(name => !IPAddress.IsValid(name)))
        {
            altNames.AddDnsName(name);
        }

        foreach (var name in names.Where(name => IPAddress.IsValid(name)))
        {
            altNames.AddIpAddress(IPAddress.Parse(name));
        }

        request.CertificateExtensions.Add(altNames.Build());
        return request;
    }
}
