using System.Buffers.Text;
using System.Security.Cryptography.Pkcs;
using System.Security.Cryptography.X509Certificates;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;

namespace Certwright.Target.Tests.KeyVault;

internal sealed record VaultVersion(byte[] Pfx, List<X509Certificate2> Chain, JsonNode Tags)
{
    public bool Enabled { get; set; } = true;
}

/// <summary>
/// A vault with soft deletion, and its token endpoint, from Key Vault's REST reference. It has no socket.
/// </summary>
internal sealed partial class VaultFake
{
    public const string Url = "https://contoso.vault.azure.net";
    public const string Tenant = "11111111-2222-3333-4444-555555555555";
    public const string Secret = "the-client-secret";

    private const string Login = $"https://login.microsoftonline.com/{Tenant}";
    private const string AccessToken = "the-access-token";

    private readonly Lock _gate = new();
    private readonly Dictionary<string, List<VaultVersion>> _deleted = new(StringComparer.OrdinalIgnoreCase);

    public Dictionary<string, List<VaultVersion>> Certificates { get; } = new(StringComparer.OrdinalIgnoreCase);

    public bool HasRole { get; set; } = true;

    public FakeReply Answer(FakeRequest request)
    {
        lock (_gate)
        {
            return request.Url.AbsoluteUri.StartsWith(Login, StringComparison.Ordinal)
                ? Grant(request)
                : Serve(request);
        }
    }

    private static FakeReply Error(int status, string code, string message, string inner = null) =>
        FakeReply.Json(
            status,
            new
            {
                error = new
                {
                    code,
                    message,
                    innererror = new { code = inner },
                },
            }
        );

    private static FakeReply Grant(FakeRequest request) =>
        request.Path is [_, "oauth2", "v2.0", "token"]
        && request.Form["grant_type"] == "client_credentials"
        && request.Form["scope"] == "https://vault.azure.net/.default"
        && request.Form["client_secret"] == Secret
            ? FakeReply.Json(
                200,
                new
                {
                    token_type = "Bearer",
                    expires_in = 3599,
                    access_token = AccessToken,
                }
            )
            : FakeReply.Json(
                401,
                new { error = "invalid_client", error_description = "AADSTS7000215: Invalid secret." }
            );

    private static FakeReply Bundle(string name, List<VaultVersion> versions) =>
        FakeReply.Json(
            200,
            new
            {
                id = $"{Url}/certificates/{name}/{versions.Count:x32}",
                recoveryId = $"{Url}/deletedcertificates/{name}",
                x5t = Base64Url.EncodeToString(versions[^1].Chain[0].GetCertHash()),
                cer = versions[^1].Chain[0].RawData,
                attributes = new { enabled = versions[^1].Enabled },
                tags = versions[^1].Tags,
            }
        );

    [GeneratedRegex(@"\A[0-9a-zA-Z-]{1,127}\z")]
    private static partial Regex Name();

    private FakeReply Serve(FakeRequest request)
    {
        Assert.StartsWith(Url, request.Url.AbsoluteUri);
        if (request.Bearer != AccessToken)
        {
            return Error(401, "Unauthorized", "Request is missing a Bearer or PoP token.")
                .With("WWW-Authenticate", $"Bearer authorization=\"{Login}\", resource=\"https://vault.azure.net\"");
        }

        if (request.Query["api-version"] is null || !Name().IsMatch(request.Path[1]))
        {
            return Error(400, "BadParameter", "The request URI contains an invalid name.");
        }

        switch (request.Method, request.Path)
        {
            case var _ when !HasRole:
                return Error(403, "Forbidden", "Caller is not authorized to perform action on resource.");
            case ("POST", ["certificates", var name, "import"]):
                return Import(name, request.Json);
            case ("GET", ["certificates", var name, ..]) when Certificates.TryGetValue(name, out var versions):
                return Bundle(name, versions);
            case ("DELETE", ["certificates", var name]) when Certificates.Remove(name, out var versions):
                return Bundle(name, _deleted[name] = versions);
            case ("POST", ["deletedcertificates", var name, "recover"]) when _deleted.Remove(name, out var versions):
                return Bundle(name, Certificates[name] = versions);
            default:
                return Error(
                    404,
                    "CertificateNotFound",
                    "A certificate with that name was not found in this key vault."
                );
        }
    }

    private FakeReply Import(string name, JsonNode body)
    {
        if (_deleted.ContainsKey(name))
        {
            return Error(409, "Conflict", "It is in a deleted but recoverable state.", "ObjectIsDeletedButRecoverable");
        }

        var (pfx, password) = (Convert.FromBase64String((string)body["value"]), (string)body["pwd"] ?? "");
        if (
            (string)body["policy"]["secret_props"]["contentType"] != "application/x-pkcs12"
            || !X509CertificateLoader.LoadPkcs12(pfx, password).HasPrivateKey
        )
        {
            return Error(400, "BadParameter", "Private key is not specified in the specified X.509 content.");
        }

        var contents = Pkcs12Info.Decode(pfx, out _).AuthenticatedSafe[0];
        contents.Decrypt(password);
        var chain = contents.GetBags().OfType<Pkcs12CertBag>().Select(bag => bag.GetCertificate());
        Certificates.TryAdd(name, []);
        Certificates[name].Add(new(pfx, [.. chain], body["tags"]?.DeepClone()));
        return Bundle(name, Certificates[name]);
    }
}
