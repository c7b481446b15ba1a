using System.Buffers;
using System.Buffers.Text;
using System.Text;
using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Nodes;

namespace Certwright.Acme;

/// <summary>Flattened JSON Web Signatures, as RFC 8555 section 6.2 restricts them.</summary>
internal static class Jws
{
    private static readonly SearchValues<char> Alphabet = SearchValues.Create(
        "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_"
    );

    public static bool IsBase64Url(ReadOnlySpan<char> text) => !text.IsEmpty && !text.ContainsAnyExcept(Alphabet);

    /// <summary>Signs as <paramref name="account"/>, or with the key itself in the header when there is none.</summary>
    public static JsonObject Sign(PrivateKey key, Uri? account, Uri url, string? nonce, JsonObject? payload)
    {
        var identity = account is null
            ? $"\"jwk\":{key.PublicKey.CanonicalJwk}"
            : $"\"kid\":{Quote(account.OriginalString)}";
        return Assemble(
            key.JwsAlgorithm,
            nonce is null ? identity : $"{identity},\"nonce\":{Quote(nonce)}",
            url,
            payload?.ToJsonString() ?? "",
            key.SignJws
        );
    }

    /// <summary>
    /// Puts a signature together; <paramref name="members"/> is the JSON of the header's further members.
    /// </summary>
    public static JsonObject Assemble(
        string algorithm,
        string members,
        Uri url,
        string payload,
        Func<byte[], byte[]> sign
    )
    {
        var header = Encode($"{{\"alg\":{Quote(algorithm)},{members},\"url\":{Quote(url.OriginalString)}}}");
        var body = Encode(payload);
        return new()
        {
            ["protected"] = header,
            ["payload"] = body,
            ["signature"] = Base64Url.EncodeToString(sign(Encoding.ASCII.GetBytes($"{header}.{body}"))),
        };
    }

    public static string Quote(string text) =>
        $"\"{JsonEncodedText.Encode(text, JavaScriptEncoder.UnsafeRelaxedJsonEscaping)}\"";

    private static string Encode(string json) => Base64Url.EncodeToString(Encoding.UTF8.GetBytes(json));
}
