using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace Certwright.Acme;

internal sealed class RsaAlgorithm(RSA key) : KeyAlgorithm
{
    public override string JwsName => "RS256";

    public override string TraditionalLabel => "RSA PRIVATE KEY";

    public override byte[] SignJws(byte[] data) => key.SignData(data, Hash, RSASignaturePadding.Pkcs1);

    public override X509SignatureGenerator CreateX509Signer() =>
        X509SignatureGenerator.CreateForRSA(key, RSASignaturePadding.Pkcs1);

    public override byte[] ExportSpki() => key.ExportSubjectPublicKeyInfo();

    public override byte[] ExportPkcs8() => key.ExportPkcs8PrivateKey();

    public override byte[] ExportTraditional() => key.ExportRSAPrivateKey();

    public override (string, string)[] ExportSecretJwkMembers()
    {
        var secret = key.ExportParameters(true);
        return
        [
            ("d", Jwk.Number(secret.D)),
            ("p", Jwk.Number(secret.P)),
            ("q", Jwk.Number(secret.Q)),
            ("dp", Jwk.Number(secret.DP)),
            ("dq", Jwk.Number(secret.DQ)),
            ("qi", Jwk.Number(secret.InverseQ)),
        ];
    }

    public override void Dispose() => key.Dispose();
}
