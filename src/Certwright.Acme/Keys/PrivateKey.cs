using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using System.Text;

namespace Certwright.Acme;

/// <summary>An account's or a certificate's key. Safe to use from many threads.</summary>
public sealed class PrivateKey : IDisposable
{
    // The platform does not promise that one key object works on two threads at once.
    private readonly Lock _gate = new();
    private readonly KeyAlgorithm _algorithm;
    private bool _disposed;

    internal PrivateKey(KeyAlgorithm algorithm)
    {
        _algorithm = algorithm;
        PublicKey = PublicKey.FromSpki(algorithm.ExportSpki());
    }

    /// <summary>The public half, which outlives disposal.</summary>
    public PublicKey PublicKey { get; }

    /// <summary>The algorithm and size.</summary>
    public KeyType Type => PublicKey.Type;

    /// <summary>The RFC 7638 thumbprint: SHA-256, in base64url.</summary>
    public string Thumbprint => PublicKey.Thumbprint;

    internal string JwsAlgorithm => _algorithm.JwsName;

    /// <summary>Makes a new key.</summary>
    /// <exception cref="ArgumentOutOfRangeException">The type is <see cref="KeyType.Other"/>.</exception>
    public static PrivateKey Generate(KeyType type) =>
        new(
            type switch
            {
                KeyType.EcP256 or KeyType.EcP384 or KeyType.EcP521 => EcAlgorithm.Generate(
                    Curve.All.First(curve => curve.Type == type)
                ),
                KeyType.Rsa2048 => new RsaAlgorithm(RSA.Create(2048)),
                KeyType.Rsa3072 => new RsaAlgorithm(RSA.Create(3072)),
                KeyType.Rsa4096 => new RsaAlgorithm(RSA.Create(4096)),
                KeyType.Ed25519 => new Ed25519Algorithm(RandomNumberGenerator.GetBytes(Ed25519Algorithm.Size)),
                _ => throw new ArgumentOutOfRangeException(nameof(type), type, "Name an algorithm and a size."),
            }
        );

    /// <summary>
    /// Reads a file's content, of at most 4 MB: PKCS#1, SEC1 or PKCS#8 as PEM or DER, encrypted or not; a JWK; or a
    /// PFX.
    /// </summary>
    /// <exception cref="KeyFormatException">It holds no usable private key, or several different ones.</exception>
    public static PrivateKey Read(ReadOnlySpan<byte> content, string? password = null) =>
        Single(KeyFile.Scan(content), password);

    /// <summary>Reads a key from text: PEM, a JWK, or bare base64.</summary>
    /// <exception cref="KeyFormatException">It holds no usable private key, or several different ones.</exception>
    public static PrivateKey Parse(string text, string? password = null) => Single(KeyFile.Scan(text), password);

    /// <summary>The key as unencrypted PKCS#8 PEM, with a final line feed.</summary>
    public string ToPem() => Pem.Write("PRIVATE KEY", Use(key => key.ExportPkcs8()));

    /// <summary>The key as a file's content, encrypted with AES-256 when a password is given.</summary>
    /// <exception cref="KeyFormatException">
    /// The format cannot hold this kind of key, or cannot be encrypted.
    /// </exception>
    public byte[] Export(KeyFormat format, string? password = null) =>
        (format, password) switch
        {
            (KeyFormat.Pkcs8Pem, null) => Encoding.ASCII.GetBytes(ToPem()),
            (KeyFormat.Pkcs8Der, null) => Use(key => key.ExportPkcs8()),
            (KeyFormat.Pkcs1Pem, null) => Encoding.ASCII.GetBytes(
                Pem.Write(_algorithm.TraditionalLabel, Export(KeyFormat.Pkcs1Der))
            ),
            (KeyFormat.Pkcs1Der, null) => Use(key => key.ExportTraditional()),
            (KeyFormat.Jwk, null) => Jwk.ToFile([.. PublicKey.JwkMembers, .. Use(key => key.ExportSecretJwkMembers())]),
            (_, "") => throw new KeyFormatException(
                "The password is empty. Give one, or none to write the key unencrypted."
            ),
            (KeyFormat.Pkcs8Pem, _) => Encoding.ASCII.GetBytes(
                Pem.Write("ENCRYPTED PRIVATE KEY", Export(KeyFormat.Pkcs8Der, password))
            ),
            (KeyFormat.Pkcs8Der, _) => KeyEncryption.Encrypt(Export(KeyFormat.Pkcs8Der), password!),
            (KeyFormat.Pkcs1Pem, _) => Encoding.ASCII.GetBytes(
                LegacyPem.Encrypt(_algorithm.TraditionalLabel, Export(KeyFormat.Pkcs8Der), password!)
            ),
            (KeyFormat.Pkcs1Der or KeyFormat.Jwk, _) => throw new KeyFormatException(
                "This format cannot be encrypted. Use PKCS#8, or give no password."
            ),
            _ => throw new ArgumentOutOfRangeException(nameof(format)),
        };

    /// <summary>Whether the certificate was issued for this key.</summary>
    public bool Matches(X509Certificate2 certificate) => PublicKey.Matches(certificate);

    /// <inheritdoc/>
    public void Dispose()
    {
        lock (_gate)
        {
            _disposed = true;
            _algorithm.Dispose();
        }
    }

    /// <summary>Signs as JWS wants it; an ECDSA signature differs from X.509's.</summary>
    internal byte[] SignJws(byte[] data) => Use(key => key.SignJws(data));

    internal T Use<T>(Func<KeyAlgorithm, T> work)
    {
        lock (_gate)
        {
            ObjectDisposedException.ThrowIf(_disposed, this);
            return work(_algorithm);
        }
    }

    private static PrivateKey Single(List<DerItem> items, string? password)
    {
        items = KeyFile.Unlock(items, password);
        var keys = KeyImport.All(items);
        if (keys.Count == 1)
        {
            return keys[0];
        }

        keys.ForEach(key => key.Dispose());
        throw keys.Count == 0
            ? KeyFile.Lacks("a private key", items)
            : new KeyFormatException($"It holds {keys.Count} different private keys. Keep only the one to use.");
    }
}
