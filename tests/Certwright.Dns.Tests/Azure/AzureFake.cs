using System.Text.Json.Nodes;

namespace Certwright.Dns.Tests.Azure;

/// <summary>A record's strings are kept joined by <c>|</c>.</summary>
public sealed class AzureFake : FakeApi
{
    private readonly Dictionary<string, (string Secret, DateTimeOffset Expiry)> _tokens = [];

    public override string Project => "Azure";

    public override string Permission => "DNS Zone Contributor";

    public override int MinimumTtl => 1;

    public override int CrowdOnOneName => 19;

    public Dictionary<string, JsonNode> Metadata { get; } = [];

    public override object Options(string secret) =>
        new
        {
            baseUrl = Origin,
            authorityUrl = "https://login.localhost",
            subscriptionId = "sub-1",
            tenantId = "tenant-1",
            clientId = "app-1",
            clientSecret = secret,
        };

    public override bool IsWrite(FakeRequest request) => request.Method is "PUT" or "DELETE";

    protected override FakeReply Handle(FakeRequest request)
    {
        if (request.Url.Host == "login.localhost")
        {
            return Login(request);
        }

        Require(
            _tokens.TryGetValue(request.Bearer ?? "", out var grant) && Time.GetUtcNow() < grant.Expiry,
            401,
            "InvalidAuthenticationToken"
        );
        Require(grant.Secret == GoodSecret || !IsWrite(request), 403, "AuthorizationFailed");
        Require(request.Query["api-version"] == "2018-05-01", 400, "MissingApiVersionParameter");
        Require(
            !request.Url.AbsolutePath.Split('/')[^1].Contains('%'),
            400,
            "A record set's name is sent without encoding"
        );
        return request.Path switch
        {
            ["subscriptions", "sub-1", "providers", "Microsoft.Network", "dnszones"] => Zones(request, Dns.Zones),
            ["subscriptions", "sub-1", "resourceGroups", var group, "providers", "Microsoft.Network", "dnsZones"] =>
                Zones(request, Dns.Zones.FindAll(zone => GroupOf(zone) == group)),
            [
                "subscriptions",
                "sub-1",
                "resourceGroups",
                var group,
                "providers",
                "Microsoft.Network",
                "dnsZones",
                var zone,
                "TXT",
                not ""
                and var host,
            ] when group == GroupOf(zone) => Set(request, KnownZone(zone), FakeDns.FullName(zone, host)),
            _ => Error(404, "ResourceNotFound"),
        };
    }

    protected override FakeReply Error(int status, string message) =>
        Json(status, new { error = new { code = message, message } });

    private static string GroupOf(string zone) => zone == Zone ? "web" : "others";

    private static FakeReply Zones(FakeRequest request, List<string> zones)
    {
        var skip = request.Number("$skipToken", 0);
        return Json(
            200,
            new
            {
                value = zones
                    .Skip(skip)
                    .Take(100)
                    .Select(name => new
                    {
                        name,
                        id = $"/subscriptions/sub-1/resourceGroups/{GroupOf(name)}/providers/Microsoft.Network/dnszones/{name}",
                    }),
                nextLink = skip + 100 < zones.Count
                    ? $"{Origin}:443{request.Url.AbsolutePath}?api-version=2018-05-01&$skipToken={skip + 100}"
                    : null,
            }
        );
    }

    private FakeReply Login(FakeRequest request)
    {
        var form = request.Form;
        if (
            request.Path is not ["tenant-1", "oauth2", "v2.0", "token"]
            || (form["grant_type"], form["client_id"], form["scope"])
                != ("client_credentials", "app-1", "https://management.azure.com/.default")
        )
        {
            return Json(400, new { error = "invalid_request" });
        }

        var token = Guid.NewGuid().ToString();
        return
            form["client_secret"] is GoodSecret or ReadOnlySecret
            && _tokens.TryAdd(token, (form["client_secret"], Time.GetUtcNow().AddSeconds(3599)))
            ? Json(
                200,
                new
                {
                    token_type = "Bearer",
                    expires_in = 3599,
                    access_token = token,
                }
            )
            : Json(
                401,
                new
                {
                    error = "invalid_client",
                    error_description = $"AADSTS7000215: Invalid client secret {form["client_secret"]}",
                }
            );
    }

    private FakeReply Set(FakeRequest request, string zone, string name)
    {
        var held = Dns.Find(zone, name, "TXT");
        var etag = string.Join('-', held.Select(record => record.Id));
        if (request.Method == "GET")
        {
            return held.Count == 0
                ? Json(404, new { code = "NotFound", message = "The resource record does not exist." })
                : Json(
                    200,
                    new
                    {
                        etag,
                        properties = new
                        {
                            TTL = held[0].Ttl,
                            metadata = Metadata.GetValueOrDefault(name),
                            TXTRecords = held.Select(record => new { value = record.Value.Split('|') }),
                        },
                    }
                );
        }

        Require(
            (request.Header("If-Match") ?? etag) == etag && (request.Header("If-None-Match") != "*" || held.Count == 0),
            412,
            "PreconditionFailed"
        );
        var properties = request.Method == "PUT" ? request.Json["properties"] : null;
        var values = properties
            ?["TXTRecords"].AsArray()
            .Select(record => string.Join('|', record["value"].AsArray().GetValues<string>()))
            .ToList()
            ?? [];
        Require(
            properties is null || ((int)properties["TTL"] >= MinimumTtl && values.Count <= 20 && !values.Any(IsQuoted)),
            400,
            "BadRequest"
        );
        Dns.RemoveSet(zone, name);
        values.ForEach(value => Dns.Add(zone, name, "TXT", value, (int)properties["TTL"]));
        Metadata[name] = properties?["metadata"];
        return new(properties is not null && held.Count == 0 ? 201 : 200);
    }
}
