using System.Globalization;
using System.Security.Cryptography;
using System.Text;

namespace Certwright.Dns.Tencent;

/// <summary>Tencent Cloud's signature v3, for a POST with a JSON body.</summary>
internal sealed class Tc3Signer(TencentOptions key, TimeProvider time)
{
    private const string Algorithm = "TC3-HMAC-SHA256";
    private const string SignedHeaders = "content-type;host;x-tc-action";

    /// <summary>Signs a message that has its body and its <c>X-TC-Action</c>.</summary>
    public async Task SignAsync(HttpRequestMessage message, CancellationToken cancellationToken)
    {
        var body = await message.Content!.ReadAsStringAsync(cancellationToken).ConfigureAwait(false);
        var action = message.Headers.GetValues("X-TC-Action").Single().ToLowerInvariant();
        var url = message.RequestUri!;
        var headers =
            $"content-type:{message.Content.Headers.ContentType}\nhost:{url.Authority}\nx-tc-action:{action}\n";
        var canonical = $"POST\n/\n\n{headers}\n{SignedHeaders}\n{Hash(body)}";

        var now = time.GetUtcNow();
        var timestamp = now.ToUnixTimeSeconds().ToString(CultureInfo.InvariantCulture);
        string[] scope =
        [
            now.UtcDateTime.ToString("yyyy-MM-dd", CultureInfo.InvariantCulture),
            "dnspod",
            "tc3_request",
        ];
        var signingKey = scope.Aggregate(Encoding.UTF8.GetBytes($"TC3{key.SecretKey.Trim()}"), Hmac);
        var signature = Hmac(signingKey, $"{Algorithm}\n{timestamp}\n{string.Join('/', scope)}\n{Hash(canonical)}");

        var credential = string.Join('/', [key.SecretId.Trim(), .. scope]);
        message.Headers.Add("X-TC-Timestamp", timestamp);
        message.Headers.TryAddWithoutValidation(
            "Authorization",
            $"{Algorithm} Credential={credential}, SignedHeaders={SignedHeaders}, "
                + $"Signature={Convert.ToHexStringLower(signature)}"
        );
        if (!string.IsNullOrWhiteSpace(key.SessionToken))
        {
            message.Headers.Add("X-TC-Token", key.SessionToken.Trim());
        }
    }

    private static byte[] Hmac(byte[] key, string text) => HMACSHA256.HashData(key, Encoding.UTF8.GetBytes(text));

    private static string Hash(string text) => Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(text)));
}
