using System.Globalization;
using System.Security.Cryptography;
using System.Text;

namespace Certwright.Dns.Alibaba;

/// <summary>Alibaba Cloud's signature V3, for calls whose arguments are all in the query.</summary>
internal static class Acs3Signer
{
    private const string Algorithm = "ACS3-HMAC-SHA256";

    /// <summary>
    /// Signs a message that has its <c>x-acs-action</c>, and whose query is encoded as RFC 3986 says.
    /// </summary>
    public static void Sign(HttpRequestMessage message, AlibabaOptions key, DateTimeOffset now)
    {
        // A nonce is refused the second time, so each attempt has its own.
        message.Headers.Add("x-acs-signature-nonce", Guid.NewGuid().ToString("N"));
        message.Headers.Add(
            "x-acs-date",
            now.UtcDateTime.ToString("yyyy-MM-dd'T'HH:mm:ss'Z'", CultureInfo.InvariantCulture)
        );
        message.Headers.Add("x-acs-content-sha256", Hash(""));
        if (!string.IsNullOrWhiteSpace(key.SecurityToken))
        {
            message.Headers.Add("x-acs-security-token", key.SecurityToken.Trim());
        }

        var url = message.RequestUri!;
        var headers = message
            .Headers.Where(header => header.Key.StartsWith("x-acs-", StringComparison.Ordinal))
            .Select(header => (Name: header.Key, Value: header.Value.Single()))
            .Append((Name: "host", Value: url.Authority))
            .OrderBy(header => header.Name, StringComparer.Ordinal)
            .ToArray();
        var names = string.Join(';', headers.Select(header => header.Name));
        var query = string.Join(
            '&',
            url.Query.TrimStart('?').Split('&').OrderBy(pair => pair.Split('=')[0], StringComparer.Ordinal)
        );
        var canonical = string.Join(
            '\n',
            message.Method.Method,
            url.AbsolutePath,
            query,
            string.Concat(headers.Select(header => $"{header.Name}:{header.Value}\n")),
            names,
            Hash("")
        );
        var signature = HMACSHA256.HashData(
            Encoding.UTF8.GetBytes(key.AccessKeySecret.Trim()),
            Encoding.UTF8.GetBytes($"{Algorithm}\n{Hash(canonical)}")
        );
        message.Headers.TryAddWithoutValidation(
            "Authorization",
            $"{Algorithm} Credential={key.AccessKeyId.Trim()},SignedHeaders={names},"
                + $"Signature={Convert.ToHexStringLower(signature)}"
        );
    }

    private static string Hash(string text) => Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(text)));
}
