using System.Buffers.Text;
using System.Security.Cryptography;
using System.Text;
using System.Text.Json;
using Certwright.Shared;

namespace Certwright.Dns.Google;

/// <summary>A service account's key file. No error quotes it.</summary>
internal sealed class ServiceAccountKey
{
    private const int MaxBytes = 64 * 1024;

    private readonly string _source;
    private readonly JsonElement _json;

    private ServiceAccountKey(string source, JsonElement json)
    {
        _source = source;
        _json = json;
    }

    public string Project => Need("project_id");

    public string TokenUrl => Find("token_uri") ?? "https://oauth2.googleapis.com/token";

    public static ServiceAccountKey Read(GoogleOptions options, PluginContext context)
    {
        var source = options.KeyFile is null ? "serviceAccount" : context.ResolvePath(options.KeyFile);
        var text = options.ServiceAccount?.TrimStart('\uFEFF')
            ?? TextFile.Read(source, MaxBytes)
            ?? throw Problem(source, "whole file", "It does not exist.");
        try
        {
            return new(
                source,
                JsonElement.Parse(
                    text,
                    new JsonDocumentOptions { CommentHandling = JsonCommentHandling.Skip, AllowTrailingCommas = true }
                )
            );
        }
        catch (JsonException e)
        {
            throw Problem(source, $"line {e.LineNumber + 1}", "This is not valid JSON.");
        }
    }

    /// <summary>Makes the JWT that is traded for an access token (RFC 7523, section 2.1).</summary>
    public string Assert(string scope, DateTimeOffset now)
    {
        // Google refuses one from the future, so allow for a clock that is a little fast.
        var issued = now.ToUnixTimeSeconds() - 60;
        var claims = new
        {
            iss = Need("client_email"),
            scope,
            aud = TokenUrl,
            iat = issued,
            exp = issued + 3600,
        };
        var signed = $"{Encode(new { alg = "RS256", typ = "JWT" })}.{Encode(claims)}";
        try
        {
            using var key = RSA.Create();
            key.ImportFromPem(Need("private_key"));
            var bytes = Encoding.ASCII.GetBytes(signed);
            var signature = key.SignData(bytes, HashAlgorithmName.SHA256, RSASignaturePadding.Pkcs1);
            return $"{signed}.{Base64Url.EncodeToString(signature)}";
        }
        catch (Exception e) when (e is ArgumentException or CryptographicException)
        {
            throw Problem(_source, "$.private_key", "This is not an RSA private key in PEM.");
        }
    }

    private static string Encode(object part) => Base64Url.EncodeToString(JsonSerializer.SerializeToUtf8Bytes(part));

    private static ConfigException Problem(string source, string place, string message) =>
        new(
            new ConfigProblem(
                new(source, place),
                $"{message} Google Cloud DNS needs a service account's JSON key, as the console downloads it."
            )
        );

    private string? Find(string name) =>
        _json.ValueKind != JsonValueKind.Object
            ? null
            : _json
                .EnumerateObject()
                .Where(member =>
                    member.Name.Equals(name, StringComparison.OrdinalIgnoreCase)
                    && member.Value.ValueKind == JsonValueKind.String
                )
                .Select(member => member.Value.GetString())
                .FirstOrDefault();

    private string Need(string name) =>
        Find(name) is { Length: > 0 } value ? value : throw Problem(_source, $"$.{name}", "This is missing.");
}
