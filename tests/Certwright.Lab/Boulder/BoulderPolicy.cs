using System.Text.Json.Nodes;

namespace Certwright.Lab;

/// <summary>The names and keys that are always refused.</summary>
internal static class BoulderPolicy
{
    private const int P521KeyInfoBytes = 158;

    public static bool IsAddress(string name) => name.Contains(':') || char.IsAsciiDigit(name[^1]);

    public static void CheckWellFormed(string[] names)
    {
        foreach (var name in names)
        {
            var fault = name switch
            {
                _ when name.Contains(':') && name.Contains('.') => "IP address is invalid",
                _ when IsAddress(name) => null,
                _ when !name.Contains('.') => "Domain name needs at least one dot",
                _ when name.TrimStart('*', '.').Split('.').Length > 10 => "Domain name has more than 10 labels (parts)",
                _ => null,
            };
            if (fault is not null)
            {
                var detail = $"Invalid identifiers requested :: Cannot issue for \"{name}\": {fault}";
                throw new BoulderException(400, "rejectedIdentifier", detail);
            }
        }
    }

    public static void CheckOrder(string[] names, BoulderProfile profile)
    {
        const string Prefix = "Error creating new order :: ";
        if (names.Length > profile.MaxNames)
        {
            throw BoulderException.Malformed($"{Prefix}Order cannot contain more than {profile.MaxNames} identifiers");
        }

        if (!profile.TakesAddresses && names.Any(IsAddress))
        {
            throw new BoulderException(
                400,
                "rejectedIdentifier",
                $"{Prefix}Profile does not permit IP address identifiers."
            );
        }

        var covered = names
            .Where(name => name[0] != '*' && !IsAddress(name))
            .FirstOrDefault(name => names.Contains($"*{name[name.IndexOf('.')..]}"));
        if (covered is not null)
        {
            throw BoulderException.Malformed(
                $"{Prefix}Domain name \"{covered}\" is redundant with a wildcard domain in the same request."
            );
        }
    }

    public static void CheckSigningKey(JsonNode header)
    {
        if ((string)header["alg"] == "EdDSA")
        {
            throw new BoulderException(
                400,
                "badSignatureAlgorithm",
                "JWS signature header contains unsupported algorithm"
            );
        }

        if ((string)header["jwk"]["crv"] == "P-521")
        {
            throw new BoulderException(
                400,
                "badPublicKey",
                "invalid request signing key: ECDSA curve P-521 not allowed"
            );
        }
    }

    public static void CheckCertificateKey(byte[] key, HashSet<string> blocked)
    {
        var fault =
            key.Length == P521KeyInfoBytes ? "ECDSA curve P-521 not allowed"
            : blocked.Contains(Convert.ToBase64String(key)) ? "public key is forbidden"
            : null;
        if (fault is not null)
        {
            throw new BoulderException(400, "badCSR", $"Error finalizing order :: invalid public key in CSR: {fault}");
        }
    }
}
