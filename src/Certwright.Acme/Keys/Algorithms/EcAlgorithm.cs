using System.Buffers.Text;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace Certwright.Acme;

internal sealed class EcAlgorithm(ECDsa key, Curve curve) : KeyAlgorithm
{
    public override string JwsName => curve.JwsName;

    public override string TraditionalLabel => "EC PRIVATE KEY";

    public override HashAlgorithmName Hash => curve.Hash;

    public static EcAlgorithm Generate(Curve curve) => new(ECDsa.Create(curve.Platform), curve);

    public override byte[] SignJws(byte[] data) =>
        key.SignData(data, Hash, DSASignatureFormat.IeeeP1363FixedFieldConcatenation);

    public override X509SignatureGenerator CreateX509Signer() => X509SignatureGenerator.CreateForECDsa(key);

    public override byte[] ExportSpki() => key.ExportSubjectPublicKeyInfo();

    public override byte[] ExportPkcs8() => key.ExportPkcs8PrivateKey();

    public override byte[] ExportTraditional() => key.ExportECPrivateKey();

    public override (string, string)[] ExportSecretJwkMembers() =>
        [("d", Base64Url.EncodeToString(curve.Pad(key.ExportParameters(true).D)))];

    public override void Dispose() => key.Dispose();
}
