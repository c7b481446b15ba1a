namespace Certwright.Acme;

/// <summary>A key's algorithm and size. Later releases may add values.</summary>
public enum KeyType
{
    /// <summary>ECDSA on P-256.</summary>
    EcP256,

    /// <summary>ECDSA on P-384.</summary>
    EcP384,

    /// <summary>ECDSA on P-521.</summary>
    EcP521,

    /// <summary>RSA with 2048 bits.</summary>
    Rsa2048,

    /// <summary>RSA with 3072 bits.</summary>
    Rsa3072,

    /// <summary>RSA with 4096 bits.</summary>
    Rsa4096,

    /// <summary>Ed25519, which public CAs do not accept.</summary>
    Ed25519,

    /// <summary>RSA of another size. It can be read and used, but not generated.</summary>
    Other,
}
