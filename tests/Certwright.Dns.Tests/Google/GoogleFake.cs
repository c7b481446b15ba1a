using System.Buffers.Text;
using System.Security.Cryptography;
using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;

namespace Certwright.Dns.Tests.Google;

public sealed class GoogleFake : FakeApi
{
    private const string TokenUrl = "https://oauth2.localhost/token";

    private static readonly string KnownKey = RSA.Create(2048).ExportPkcs8PrivateKeyPem();
    private static readonly string RevokedKey = RSA.Create(2048).ExportPkcs8PrivateKeyPem();

    public override string Project => "Google";

    public override string Permission => "roles/dns.admin";

    public override int MinimumTtl => 1;

    public override bool Quotes => true;

    /// <summary>How many more polls find a change pending.</summary>
    public int PendingPolls { get; set; }

    public static string KeyJson(string secret) =>
        JsonSerializer.Serialize(
            new
            {
                type = "service_account",
                project_id = "project-1",
                client_email = secret == ReadOnlySecret ? "reader@project-1.example" : "writer@project-1.example",
                private_key = secret == WrongSecret ? RevokedKey : KnownKey,
                token_uri = TokenUrl,
            }
        );

    public override object Options(string secret) =>
        new { baseUrl = $"{Origin}/dns/v1", serviceAccount = KeyJson(secret) };

    public override bool IsWrite(FakeRequest request) => request.Path[^1] == "changes";

    protected override FakeReply Handle(FakeRequest request)
    {
        if (request.Url.AbsoluteUri == TokenUrl)
        {
            return Login(request);
        }

        Authenticate(request, request.Bearer);
        return (
            request.Method,
            request.Path is ["dns", "v1", "projects", "project-1", "managedZones", .. var rest] ? rest : null
        ) switch
        {
            ("GET", []) => Zones(request.Number("pageToken", 0)),
            ("GET", [var id]) => Json(200, Describe(ZoneOf(id))),
            ("GET", [var id, "rrsets"]) => Sets(ZoneOf(id), NameOf(request.Query["name"]), request.Query["type"]),
            ("POST", [var id, "changes"]) => Change(
                ZoneOf(id),
                request.Json["deletions"].AsArray(),
                request.Json["additions"].AsArray()
            ),
            ("GET", [_, "changes", "7"]) => Json(
                200,
                new { id = "7", status = PendingPolls-- > 0 ? "pending" : "done" }
            ),
            _ => Error(404, "Not found"),
        };
    }

    protected override FakeReply Error(int status, string message) =>
        Json(status, new { error = new { code = status, message } });

    private static object Describe(string zone) =>
        new
        {
            name = zone.Replace('.', '-'),
            dnsName = $"{zone}.",
            visibility = "public",
        };

    private static List<string> Values(JsonNode set) => [.. set["rrdatas"].AsArray().GetValues<string>()];

    private FakeReply Login(FakeRequest request)
    {
        var parts = request.Form["assertion"].Split('.');
        var (header, claims) = (
            JsonNode.Parse(Base64Url.DecodeFromChars(parts[0])),
            JsonNode.Parse(Base64Url.DecodeFromChars(parts[1]))
        );
        var (now, issued, expiry) = (Time.GetUtcNow().ToUnixTimeSeconds(), (long)claims["iat"], (long)claims["exp"]);
        using var key = RSA.Create();
        key.ImportFromPem(KnownKey);
        var valid =
            request.Form["grant_type"] == "urn:ietf:params:oauth:grant-type:jwt-bearer"
            && (string)header["alg"] == "RS256"
            && (string)claims["aud"] == TokenUrl
            && (string)claims["scope"] == "https://www.googleapis.com/auth/ndev.clouddns.readwrite"
            && issued <= now
            && now < expiry
            && expiry - issued <= 3600
            && key.VerifyData(
                Encoding.ASCII.GetBytes($"{parts[0]}.{parts[1]}"),
                Base64Url.DecodeFromChars(parts[2]),
                HashAlgorithmName.SHA256,
                RSASignaturePadding.Pkcs1
            );
        return valid
            ? Json(
                200,
                new
                {
                    access_token = (string)claims["iss"] == "writer@project-1.example" ? GoodSecret : ReadOnlySecret,
                    expires_in = 3599,
                }
            )
            : Json(400, new { error = "invalid_grant", error_description = "Invalid JWT Signature." });
    }

    private string ZoneOf(string id) => KnownZone(id.Contains('.') ? "" : id.Replace('-', '.'));

    private string NameOf(string absolute)
    {
        Require(absolute.EndsWith('.'), 400, "A name must end with a dot");
        return absolute[..^1];
    }

    private FakeReply Zones(int skip)
    {
        var all = Dns
            .Zones.Select(Describe)
            .Prepend(
                new
                {
                    name = "inside",
                    dnsName = $"{Zone}.",
                    visibility = "private",
                }
            )
            .ToList();
        return Json(
            200,
            new
            {
                managedZones = all.Skip(skip).Take(100),
                nextPageToken = skip + 100 < all.Count ? $"{skip + 100}" : null,
            }
        );
    }

    private FakeReply Sets(string zone, string name, string type) =>
        Json(
            200,
            Dns.Find(zone, name, type) is [var first, ..] held
                ? new
                {
                    rrsets = new[]
                    {
                        new
                        {
                            name = $"{name}.",
                            type,
                            ttl = first.Ttl,
                            rrdatas = held.Select(record => record.Value),
                        },
                    },
                }
                : (object)new { kind = "dns#resourceRecordSetsListResponse" }
        );

    private FakeReply Change(string zone, JsonArray deletions, JsonArray additions)
    {
        foreach (var set in deletions)
        {
            var held = Dns.Find(zone, NameOf((string)set["name"]), "TXT");
            Require(held.Count > 0, 404, "The 'entity.change.deletions[0]' resource does not exist.");
            Require(
                held[0].Ttl == (int)set["ttl"] && held.Select(record => record.Value).SequenceEqual(Values(set)),
                412,
                "Precondition not met"
            );
        }

        foreach (var set in additions)
        {
            Require(
                (int)set["ttl"] >= MinimumTtl
                    && Values(set) is [_, ..]
                    && Values(set).All(IsQuoted)
                    && (string)set["type"] == "TXT",
                400,
                "Invalid value"
            );
            Require(
                deletions.Any(gone => (string)gone["name"] == (string)set["name"])
                    || Dns.Published(NameOf((string)set["name"])) is [],
                409,
                "The resource already exists"
            );
        }

        deletions.ToList().ForEach(set => Dns.RemoveSet(zone, NameOf((string)set["name"])));
        additions
            .ToList()
            .ForEach(set =>
                Values(set).ForEach(value => Dns.Add(zone, NameOf((string)set["name"]), "TXT", value, (int)set["ttl"]))
            );
        return Json(200, new { id = "7", status = "pending" });
    }
}
