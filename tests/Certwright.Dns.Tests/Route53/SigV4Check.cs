using System.Security.Cryptography;
using System.Text;

namespace Certwright.Dns.Tests.Route53;

/// <summary>Works out a request's signature as AWS does, without the SDK that the plugin signs with.</summary>
public static class SigV4Check
{
    public static string Signature(FakeRequest request, string secret, string scope, string signedHeaders)
    {
        var query = request
            .Query.AllKeys.Order(StringComparer.Ordinal)
            .Select(key => $"{Uri.EscapeDataString(key)}={Uri.EscapeDataString(request.Query[key])}");
        var headers = signedHeaders
            .Split(';')
            .Select(name => $"{name}:{(name == "host" ? request.Url.Authority : request.Header(name))}\n");
        var canonical =
            $"{request.Method}\n{request.Url.AbsolutePath}\n{string.Join('&', query)}\n{string.Concat(headers)}\n{signedHeaders}\n{Hash(request.Body)}";
        string[] steps =
        [
            .. scope.Split('/'),
            $"AWS4-HMAC-SHA256\n{request.Header("x-amz-date")}\n{scope}\n{Hash(canonical)}",
        ];
        return Convert.ToHexStringLower(
            steps.Aggregate(Encoding.UTF8.GetBytes("AWS4" + secret), (key, step) =>
                HMACSHA256.HashData(key, Encoding.UTF8.GetBytes(step))
            )
        );
    }

    private static string Hash(string text) => Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(text)));
}
