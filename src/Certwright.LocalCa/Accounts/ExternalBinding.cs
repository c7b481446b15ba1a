using System.Security.Cryptography;
using Certwright.LocalCa.Jose;
using Certwright.LocalCa.Protocol;

namespace Certwright.LocalCa.Accounts;

/// <summary>External account binding (RFC 8555 §7.3.4).</summary>
internal static class ExternalBinding
{
    /// <summary>The verified binding as JSON. A CA without keys verifies none, and so must not echo one.</summary>
    public static string? Verify(SignedRequest request, JsonInput payload, Dictionary<string, byte[]> keys)
    {
        if (keys.Count == 0)
        {
            return null;
        }

        var binding = payload.OptionalObject("externalAccountBinding")
            ?? throw new ProblemException("externalAccountRequired", "This CA needs an external account binding.");
        var jws = Jws.Nested(binding, request.Urls);
        var hash = jws.Algorithm switch
        {
            "HS256" => HashAlgorithmName.SHA256,
            "HS384" => HashAlgorithmName.SHA384,
            "HS512" => HashAlgorithmName.SHA512,
            _ => throw ProblemException.Malformed("The external account binding must use HS256, HS384 or HS512."),
        };
        if (!keys.TryGetValue(jws.Header.Text("kid"), out var key) || !HasValidMac(jws, hash, key))
        {
            throw ProblemException.Unauthorized("The external account binding has an unknown key id or a wrong MAC.");
        }

        return Jwk.Read(JsonInput.Parse(jws.Payload, "binding's payload")).Json == request.Key.Json
            ? binding.RawText
            : throw ProblemException.Unauthorized("The external account binding is for another account key.");
    }

    private static bool HasValidMac(Jws jws, HashAlgorithmName hash, byte[] key) =>
        CryptographicOperations.FixedTimeEquals(
            CryptographicOperations.HmacData(hash, key, jws.SigningInput),
            jws.Signature
        );
}
