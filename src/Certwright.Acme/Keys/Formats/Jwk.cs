using System.Buffers.Text;
using System.Formats.Asn1;
using System.Numerics;
using System.Security.Cryptography;
using System.Text;
using System.Text.Json;

namespace Certwright.Acme;

/// <summary>JSON Web Keys: RFC 7517, RFC 7518 section 6 and RFC 8037.</summary>
internal static class Jwk
{
    public static string Number(ReadOnlySpan<byte> unsigned) => Base64Url.EncodeToString(unsigned.TrimStart((byte)0));

    // Names are ours and values are base64url, so nothing needs escaping.
    public static string ToJson(IEnumerable<(string Name, string Value)> members) =>
        $"{{{string.Join(',', members.Select(m => $"\"{m.Name}\":\"{m.Value}\""))}}}";

    public static byte[] ToFile((string Name, string Value)[] members) =>
        Encoding.ASCII.GetBytes(ToJson(members) + "\n");

    /// <summary>Finds every key in a document: a lone JWK, a key set, or an account file that wraps one.</summary>
    public static List<DerItem> Scan(string text)
    {
        // Pasted from a chat or a wiki, with its Markdown fence.
        text = text.StartsWith("```", StringComparison.Ordinal)
            ? text[Math.Max(0, text.IndexOf('\n', StringComparison.Ordinal))..].TrimEnd('`')
            : text;
        try
        {
            using var document = JsonDocument.Parse(
                text,
                new()
                {
                    AllowTrailingCommas = true,
                    CommentHandling = JsonCommentHandling.Skip,
                    MaxDepth = 16,
                }
            );
            return [.. Find(document.RootElement)];
        }
        catch (JsonException e)
        {
            // The parser's own message may quote the key.
            throw new KeyFormatException(
                $"The JWK is not valid JSON at line {e.LineNumber + 1}, column {e.BytePositionInLine + 1}. "
                    + "Copy it again, whole."
            );
        }
        catch (Exception e) when (e is CryptographicException or InvalidOperationException or ArgumentException)
        {
            throw new KeyFormatException("The JWK's members do not make a valid key; it is damaged.", e);
        }
    }

    private static IEnumerable<DerItem> Find(JsonElement json) =>
        json.ValueKind switch
        {
            JsonValueKind.Object when Text(json, "kty") is { } type => [Read(json, type)],
            JsonValueKind.Object => json.EnumerateObject().SelectMany(member => Find(member.Value)),
            JsonValueKind.Array => json.EnumerateArray().SelectMany(Find),
            _ => [],
        };

    private static DerItem Read(JsonElement jwk, string type) =>
        (type.ToUpperInvariant(), Text(jwk, "d") is not null) switch
        {
            ("RSA", true) => new(
                DerKind.Pkcs1,
                Integers([
                    [],
                    .. "n e d p q dp dq qi".Split(' ').Select(name => Bytes(jwk, name)),
                ])
            ),
            ("RSA", false) => new(DerKind.RsaPublic, Integers([Bytes(jwk, "n"), Bytes(jwk, "e")])),
            ("EC", var secret) => ReadEc(jwk, secret),
            ("OKP", var secret) when "Ed25519".Equals(Text(jwk, "crv"), StringComparison.OrdinalIgnoreCase) =>
                ReadEd25519(jwk, secret),
            _ => throw new KeyFormatException(
                "The JWK's 'kty' or 'crv' is not supported. Use RSA, P-256, P-384, P-521 or Ed25519."
            ),
        };

    private static DerItem ReadEc(JsonElement jwk, bool secret)
    {
        var curve = Curve.All.FirstOrDefault(curve =>
            curve.Name.Equals(Text(jwk, "crv"), StringComparison.OrdinalIgnoreCase)
        ) ?? throw Curve.Unsupported();
        using var key = ECDsa.Create(
            new ECParameters
            {
                Curve = curve.Platform,
                Q = new() { X = curve.Pad(Bytes(jwk, "x")), Y = curve.Pad(Bytes(jwk, "y")) },
                D = secret ? curve.Pad(Bytes(jwk, "d")) : null,
            }
        );
        return secret
            ? new(DerKind.Pkcs8, key.ExportPkcs8PrivateKey())
            : new(DerKind.Spki, key.ExportSubjectPublicKeyInfo());
    }

    private static DerItem ReadEd25519(JsonElement jwk, bool secret)
    {
        var spki = KeyOids.Spki(KeyOids.Ed25519, Bytes(jwk, "x"));
        using var key = secret ? new Ed25519Algorithm(Bytes(jwk, "d")) : null;
        if (key is null)
        {
            return new(DerKind.Spki, spki);
        }

        return key.ExportSpki().AsSpan().SequenceEqual(spki)
            ? new(DerKind.Pkcs8, key.ExportPkcs8())
            : throw new KeyFormatException("The JWK's 'x' does not belong to its 'd'; it is damaged.");
    }

    private static byte[] Integers(byte[][] numbers)
    {
        var writer = new AsnWriter(AsnEncodingRules.DER);
        using (writer.PushSequence())
        {
            Array.ForEach(numbers, number =>
                writer.WriteInteger(new BigInteger(number, isUnsigned: true, isBigEndian: true))
            );
        }

        return writer.Encode();
    }

    private static byte[] Bytes(JsonElement jwk, string name) =>
        Pem.DecodeBase64(Text(jwk, name)) is { Length: > 0 } bytes
            ? bytes
            : throw new KeyFormatException(
                $"The JWK's '{name}' is missing or is not base64url. Export the whole key again."
            );

    private static string? Text(JsonElement jwk, string name) =>
        jwk.EnumerateObject()
            .Where(member =>
                member.Value.ValueKind == JsonValueKind.String
                && member.Name.Trim().Equals(name, StringComparison.OrdinalIgnoreCase)
            )
            .Select(member => member.Value.GetString()!.Trim())
            .FirstOrDefault();
}
