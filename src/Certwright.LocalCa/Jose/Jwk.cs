using System.Buffers.Text;
using System.Numerics;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using System.Text;
using Certwright.LocalCa.Protocol;

namespace Certwright.LocalCa.Jose;

/// <summary>A public key of a kind that the CA accepts, for accounts and certificates alike.</summary>
internal sealed class Jwk
{
    private static readonly Curve[] Curves =
    [
        new("P-256", "ES256", 32, ECCurve.NamedCurves.nistP256, HashAlgorithmName.SHA256),
        new("P-384", "ES384", 48, ECCurve.NamedCurves.nistP384, HashAlgorithmName.SHA384),
        new("P-521", "ES512", 66, ECCurve.NamedCurves.nistP521, HashAlgorithmName.SHA512),
    ];

    private readonly string _algorithm;
    private readonly Func<Jws, bool> _verify;

    private Jwk(RSAParameters rsa)
    {
        var bits = new BigInteger(rsa.Modulus, isUnsigned: true, isBigEndian: true).GetBitLength();
        if (bits is < 2048 or > 4096 || rsa.Modulus![0] == 0 || rsa.Exponent is not [1, 0, 1])
        {
            throw BadKey(
                "An RSA key needs a modulus of 2048 to 4096 bits without leading zeros, and the exponent 65537."
            );
        }

        Json = $$"""{"e":"AQAB","kty":"RSA","n":"{{Base64Url.EncodeToString(rsa.Modulus)}}"}""";
        _algorithm = "RS256";
        _verify = jws =>
        {
            using var key = RSA.Create(rsa);
            return key.VerifyData(jws.SigningInput, jws.Signature, HashAlgorithmName.SHA256, RSASignaturePadding.Pkcs1);
        };
    }

    private Jwk(Curve? curve, ECPoint point)
    {
        if (curve is null || point.X?.Length != curve.Bytes || point.Y?.Length != curve.Bytes)
        {
            throw BadKey("An EC key must be on P-256, P-384 or P-521, with coordinates of the curve's full length.");
        }

        var x = Base64Url.EncodeToString(point.X);
        var y = Base64Url.EncodeToString(point.Y);
        Json = $$"""{"crv":"{{curve.Name}}","kty":"EC","x":"{{x}}","y":"{{y}}"}""";
        _algorithm = curve.Algorithm;
        _verify = jws =>
        {
            using var key = ECDsa.Create(new ECParameters { Curve = curve.Parameters, Q = point });
            return key.VerifyData(jws.SigningInput, jws.Signature, curve.Hash);
        };
    }

    /// <summary>The canonical form of RFC 7638 §3.</summary>
    public string Json { get; }

    public string Thumbprint => Base64UrlText.Sha256(Json);

    public static Jwk Parse(string json) => Read(JsonInput.Parse(Encoding.UTF8.GetBytes(json), "jwk"));

    public static Jwk Read(JsonInput jwk) =>
        jwk.Has("d")
            ? throw BadKey("A jwk must not hold the private key.")
            : jwk.Text("kty") switch
            {
                "RSA" => new Jwk(new RSAParameters { Modulus = jwk.Bytes("n"), Exponent = jwk.Bytes("e") }),
                "EC" => new Jwk(
                    Array.Find(Curves, curve => curve.Name == jwk.Text("crv")),
                    new ECPoint { X = jwk.Bytes("x"), Y = jwk.Bytes("y") }
                ),
                _ => throw UnknownKind(),
            };

    public static Jwk From(PublicKey key)
    {
        using var rsa = key.GetRSAPublicKey();
        if (rsa is not null)
        {
            return new Jwk(rsa.ExportParameters(false));
        }

        using var ec = key.GetECDsaPublicKey() ?? throw UnknownKind();
        var parameters = ec.ExportParameters(false);
        return new Jwk(
            Array.Find(Curves, curve => curve.Parameters.Oid.Value == parameters.Curve.Oid?.Value),
            parameters.Q
        );
    }

    public static void CheckAlgorithm(string algorithm)
    {
        string[] supported = [.. Curves.Select(curve => curve.Algorithm), "RS256"];
        if (!supported.Contains(algorithm))
        {
            throw new ProblemException(
                "badSignatureAlgorithm",
                $"The algorithm {ProblemException.Quote(algorithm)} is not supported."
            )
            {
                Extension = ("algorithms", JsonOutput.Strings(supported)),
            };
        }
    }

    public void Verify(Jws jws)
    {
        CheckAlgorithm(jws.Algorithm);
        try
        {
            if (jws.Algorithm != _algorithm || !_verify(jws))
            {
                throw ProblemException.Malformed($"The signature is not this key's, made with {_algorithm}.");
            }
        }
        catch (Exception e) when (e is CryptographicException or PlatformNotSupportedException)
        {
            // Windows reports a point that is not on its curve as an unsupported curve.
            throw BadKey("The key is not a valid public key.");
        }
    }

    private static ProblemException UnknownKind() => BadKey("Only RSA and EC keys are supported.");

    private static ProblemException BadKey(string detail) => new("badPublicKey", detail);

    private sealed record Curve(string Name, string Algorithm, int Bytes, ECCurve Parameters, HashAlgorithmName Hash);
}
