using System.Security.Cryptography;
using System.Text.Json.Nodes;

namespace Certwright.Acme;

/// <summary>The credentials that a CA hands to its customer for registering (RFC 8555 section 7.3.4).</summary>
/// <param name="Kid">The key id.</param>
/// <param name="HmacKey">The MAC key, in base64url or base64.</param>
/// <param name="Algorithm"><c>HS256</c>, which is the default, <c>HS384</c> or <c>HS512</c>.</param>
public sealed record ExternalAccountBinding(string Kid, string HmacKey, string? Algorithm = null)
{
    /// <summary>The key id, and never the key.</summary>
    public override string ToString() => $"{nameof(ExternalAccountBinding)} {{ Kid = {Kid} }}";

    internal JsonObject Sign(PublicKey accountKey, Uri url)
    {
        var algorithm = Algorithm?.Trim().ToUpperInvariant() ?? "HS256";
        var hash = algorithm switch
        {
            "HS256" => HashAlgorithmName.SHA256,
            "HS384" => HashAlgorithmName.SHA384,
            "HS512" => HashAlgorithmName.SHA512,
            _ => throw new AcmeException("The external account binding's algorithm must be HS256, HS384 or HS512."),
        };
        if (string.IsNullOrWhiteSpace(Kid) || Pem.DecodeBase64(HmacKey) is not { Length: > 0 } secret)
        {
            throw new AcmeException(
                "The external account binding needs a key id and a base64url HMAC key. Copy both again from the CA."
            );
        }

        return Jws.Assemble(algorithm, $"\"kid\":{Jws.Quote(Kid.Trim())}", url, accountKey.CanonicalJwk, data =>
            CryptographicOperations.HmacData(hash, secret, data)
        );
    }
}
