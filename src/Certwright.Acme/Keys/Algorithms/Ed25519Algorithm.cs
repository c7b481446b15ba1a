using System.Buffers.Text;
using System.Formats.Asn1;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using Org.BouncyCastle.Math.EC.Rfc8032;
using X509PublicKey = System.Security.Cryptography.X509Certificates.PublicKey;

namespace Certwright.Acme;

/// <summary>RFC 8410 and RFC 8037, through BouncyCastle, because .NET has no Ed25519.</summary>
internal sealed class Ed25519Algorithm(byte[] seed) : KeyAlgorithm
{
    public const int Size = 32;

    private readonly byte[] _seed =
        seed.Length == Size
            ? seed
            : throw new KeyFormatException("The Ed25519 key is not 32 bytes long; it is damaged.");

    public override string JwsName => "EdDSA";

    public override string TraditionalLabel => throw NoTraditionalForm();

    public override byte[] SignJws(byte[] data)
    {
        var signature = new byte[2 * Size];
        Ed25519.Sign(_seed, 0, data, 0, data.Length, signature, 0);
        return signature;
    }

    public override X509SignatureGenerator CreateX509Signer() => new Signer(this);

    public override byte[] ExportSpki()
    {
        var point = new byte[Size];
        Ed25519.GeneratePublicKey(_seed, 0, point, 0);
        return KeyOids.Spki(KeyOids.Ed25519, point);
    }

    public override byte[] ExportPkcs8()
    {
        var writer = new AsnWriter(AsnEncodingRules.DER);
        using (writer.PushSequence())
        {
            writer.WriteInteger(0);
            KeyOids.WriteAlgorithm(writer, KeyOids.Ed25519);
            using var wrapper = writer.PushOctetString();
            writer.WriteOctetString(_seed);
        }

        return writer.Encode();
    }

    public override byte[] ExportTraditional() => throw NoTraditionalForm();

    public override (string, string)[] ExportSecretJwkMembers() => [("d", Base64Url.EncodeToString(_seed))];

    public override void Dispose() => CryptographicOperations.ZeroMemory(_seed);

    private static KeyFormatException NoTraditionalForm() =>
        new("An Ed25519 key has no PKCS#1 or SEC1 form. Use PKCS#8 or JWK.");

    private sealed class Signer(Ed25519Algorithm key) : X509SignatureGenerator
    {
        public override byte[] GetSignatureAlgorithmIdentifier(HashAlgorithmName hashAlgorithm)
        {
            var writer = new AsnWriter(AsnEncodingRules.DER);
            KeyOids.WriteAlgorithm(writer, KeyOids.Ed25519);
            return writer.Encode();
        }

        public override byte[] SignData(byte[] data, HashAlgorithmName hashAlgorithm) => key.SignJws(data);

        protected override X509PublicKey BuildPublicKey() =>
            X509PublicKey.CreateFromSubjectPublicKeyInfo(key.ExportSpki(), out _);
    }
}
