using System.Buffers.Text;
using System.Security.Cryptography;
using System.Text.Json.Nodes;

namespace Certwright.Storage.FileSystem.Store.Accounts;

/// <summary>The other forms of an account key that Greenlock reads.</summary>
internal static class AccountKeys
{
    private static readonly string[] PrivateMembers = ["d", "p", "q", "dp", "dq", "qi"];

    /// <summary>
    /// Sets the key in all of its forms. A sealed key has only one, and must leave no plain copy behind.
    /// </summary>
    public static void Set(JsonObject file, string pem)
    {
        Array.ForEach(["privateKeyJwk", "publicKeyPem", "publicKeyJwk", "private", "public"], name =>
            file.Remove(name)
        );
        file["privateKeyPem"] = pem;
        if ((Describe(ECDsa.Create(), pem, EcJwk) ?? Describe(RSA.Create(), pem, RsaJwk)) is var (jwk, publicPem))
        {
            file["privateKeyJwk"] = jwk;
            file["publicKeyPem"] = publicPem;
            file["publicKeyJwk"] = new JsonObject(
                jwk.Where(p => !PrivateMembers.Contains(p.Key))
                    .Select(p => KeyValuePair.Create(p.Key, p.Value?.DeepClone()))
            );
        }
    }

    private static (JsonObject Jwk, string PublicPem)? Describe<TKey>(
        TKey key,
        string pem,
        Func<TKey, JsonObject> toJwk
    )
        where TKey : AsymmetricAlgorithm
    {
        using (key)
        {
            try
            {
                key.ImportFromPem(pem);
                return (toJwk(key), key.ExportSubjectPublicKeyInfoPem());
            }
            catch (Exception e) when (e is CryptographicException or ArgumentException)
            {
                return null;
            }
        }
    }

    // RFC 7518 section 6.2: coordinates keep their full width.
    private static JsonObject EcJwk(ECDsa key)
    {
        var parts = key.ExportParameters(includePrivateParameters: true);
        return new()
        {
            ["kty"] = "EC",
            ["crv"] = $"P-{key.KeySize}",
            ["d"] = Base64Url.EncodeToString(parts.D),
            ["x"] = Base64Url.EncodeToString(parts.Q.X),
            ["y"] = Base64Url.EncodeToString(parts.Q.Y),
        };
    }

    // RFC 7518 section 6.3: integers have no leading zeros.
    private static JsonObject RsaJwk(RSA key)
    {
        var parts = key.ExportParameters(includePrivateParameters: true);
        (string Name, byte[]? Value)[] numbers =
        [
            ("n", parts.Modulus),
            ("e", parts.Exponent),
            ("d", parts.D),
            ("p", parts.P),
            ("q", parts.Q),
            ("dp", parts.DP),
            ("dq", parts.DQ),
            ("qi", parts.InverseQ),
        ];
        var jwk = new JsonObject { ["kty"] = "RSA" };
        Array.ForEach(numbers, number =>
            jwk[number.Name] = Base64Url.EncodeToString(number.Value.AsSpan().TrimStart((byte)0))
        );
        return jwk;
    }
}
