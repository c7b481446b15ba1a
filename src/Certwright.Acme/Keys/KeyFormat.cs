namespace Certwright.Acme;

/// <summary>A form in which a key is written.</summary>
public enum KeyFormat
{
    /// <summary>PKCS#8 as PEM; for a public key, SubjectPublicKeyInfo.</summary>
    Pkcs8Pem,

    /// <summary>PKCS#8 as DER; for a public key, SubjectPublicKeyInfo.</summary>
    Pkcs8Der,

    /// <summary>OpenSSL's traditional form as PEM: PKCS#1 for RSA, SEC1 for a private EC key.</summary>
    Pkcs1Pem,

    /// <summary>OpenSSL's traditional form as DER: PKCS#1 for RSA, SEC1 for a private EC key.</summary>
    Pkcs1Der,

    /// <summary>A JSON Web Key (RFC 7517).</summary>
    Jwk,
}
