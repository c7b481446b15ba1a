using System.Buffers.Text;
using System.Formats.Asn1;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using System.Text;

namespace Certwright.Acme;

/// <summary>
/// The public half of a key. Two are equal when they are the same key, whichever form each came from.
/// </summary>
public sealed class PublicKey : IEquatable<PublicKey>
{
    private readonly byte[]? _pkcs1;

    private PublicKey(KeyType type, byte[] spki, (string, string)[] jwkMembers, byte[]? pkcs1 = null)
    {
        Type = type;
        Spki = spki;
        JwkMembers = jwkMembers;
        _pkcs1 = pkcs1;
    }

    /// <summary>The algorithm and size.</summary>
    public KeyType Type { get; }

    /// <summary>The RFC 7638 thumbprint: SHA-256, in base64url.</summary>
    public string Thumbprint =>
        field ??= Base64Url.EncodeToString(SHA256.HashData(Encoding.ASCII.GetBytes(CanonicalJwk)));

    internal byte[] Spki { get; }

    /// <summary>The required members, in the order of RFC 7638 section 3.2.</summary>
    internal (string Name, string Value)[] JwkMembers { get; }

    internal string CanonicalJwk => field ??= Jwk.ToJson(JwkMembers);

    /// <summary>
    /// Reads a public key as PEM, DER or JWK, or takes it from a private key, a CSR or the first certificate.
    /// </summary>
    /// <exception cref="KeyFormatException">It holds none of those, or several different keys.</exception>
    public static PublicKey Read(ReadOnlySpan<byte> content, string? password = null) =>
        Single(KeyFile.Scan(content), password);

    /// <summary>As <see cref="Read"/>, from text.</summary>
    /// <exception cref="KeyFormatException">It holds no key, or several different ones.</exception>
    public static PublicKey Parse(string text, string? password = null) => Single(KeyFile.Scan(text), password);

    /// <summary>The key as SubjectPublicKeyInfo PEM, with a final line feed.</summary>
    public string ToPem() => Pem.Write("PUBLIC KEY", Spki);

    /// <summary>The key as a file's content.</summary>
    /// <exception cref="KeyFormatException">PKCS#1 was asked of a key that is not RSA.</exception>
    public byte[] Export(KeyFormat format) =>
        format switch
        {
            KeyFormat.Pkcs8Pem => Encoding.ASCII.GetBytes(ToPem()),
            KeyFormat.Pkcs8Der => [.. Spki],
            KeyFormat.Pkcs1Pem => Encoding.ASCII.GetBytes(Pem.Write("RSA PUBLIC KEY", Export(KeyFormat.Pkcs1Der))),
            KeyFormat.Pkcs1Der =>
            [
                .. _pkcs1
                    ?? throw new KeyFormatException("Only an RSA public key has a PKCS#1 form. Use PKCS#8 or JWK."),
            ],
            KeyFormat.Jwk => Jwk.ToFile(JwkMembers),
            _ => throw new ArgumentOutOfRangeException(nameof(format)),
        };

    /// <summary>Whether the certificate was issued for this key.</summary>
    public bool Matches(X509Certificate2 certificate)
    {
        ArgumentNullException.ThrowIfNull(certificate);
        return Spki.AsSpan().SequenceEqual(certificate.PublicKey.ExportSubjectPublicKeyInfo());
    }

    /// <inheritdoc/>
    public bool Equals(PublicKey? other) => CanonicalJwk == other?.CanonicalJwk;

    /// <inheritdoc/>
    public override bool Equals(object? obj) => Equals(obj as PublicKey);

    /// <inheritdoc/>
    public override int GetHashCode() => CanonicalJwk.GetHashCode(StringComparison.Ordinal);

    // Read in managed code, because importing a key into OpenSSL 3.0 costs more than signing with it.
    internal static PublicKey FromSpki(byte[] spki)
    {
        var info = new AsnReader(spki, AsnEncodingRules.DER).ReadSequence();
        var algorithm = info.ReadSequence();
        var bits = info.ReadBitString(out _);
        return algorithm.ReadObjectIdentifier() switch
        {
            KeyOids.Rsa => FromRsa(spki, bits),
            KeyOids.Ec => FromEc(spki, Curve.FromOid(algorithm.ReadObjectIdentifier()), bits),
            KeyOids.Ed25519 when bits.Length == Ed25519Algorithm.Size => new(
                KeyType.Ed25519,
                spki,
                [("crv", "Ed25519"), ("kty", "OKP"), ("x", Base64Url.EncodeToString(bits))]
            ),
            var other => throw KeyOids.Unsupported(other),
        };
    }

    private static PublicKey FromRsa(byte[] spki, byte[] pkcs1)
    {
        var numbers = new AsnReader(pkcs1, AsnEncodingRules.DER).ReadSequence();
        var modulus = numbers.ReadIntegerBytes().Span.TrimStart((byte)0);
        var exponent = numbers.ReadIntegerBytes().Span;
        var type = modulus.Length switch
        {
            256 => KeyType.Rsa2048,
            384 => KeyType.Rsa3072,
            512 => KeyType.Rsa4096,
            _ => KeyType.Other,
        };
        return new(type, spki, [("e", Jwk.Number(exponent)), ("kty", "RSA"), ("n", Jwk.Number(modulus))], pkcs1);
    }

    private static PublicKey FromEc(byte[] spki, Curve curve, byte[] point)
    {
        if (point is not [4, ..] || point.Length != 1 + (2 * curve.Size))
        {
            throw new KeyFormatException(
                "The EC public key is compressed or damaged. "
                    + "Write it again with 'openssl ec -pubin -conv_form uncompressed'."
            );
        }

        var x = Base64Url.EncodeToString(point.AsSpan(1, curve.Size));
        var y = Base64Url.EncodeToString(point.AsSpan(1 + curve.Size));
        return new(curve.Type, spki, [("crv", curve.Name), ("kty", "EC"), ("x", x), ("y", y)]);
    }

    private static PublicKey Single(List<DerItem> items, string? password)
    {
        items = KeyFile.Unlock(items, password);
        var privateKeys = KeyImport.All(items);
        privateKeys.ForEach(key => key.Dispose());
        var keys = privateKeys
            .Select(key => key.PublicKey)
            .Union(items.Where(item => item.IsPublicKey).Select(KeyImport.Public))
            .ToList();
        return keys.Count switch
        {
            0 => KeyImport.Public(
                items.Find(item => item.Kind is DerKind.Certificate or DerKind.Request)
                    ?? throw KeyFile.Lacks("a key", items)
            ),
            1 => keys[0],
            _ => throw new KeyFormatException($"It holds {keys.Count} different keys. Keep only the one to use."),
        };
    }
}
