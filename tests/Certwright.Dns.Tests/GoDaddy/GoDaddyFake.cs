using System.Text.Json.Nodes;

namespace Certwright.Dns.Tests.GoDaddy;

public sealed class GoDaddyFake : FakeApi
{
    public const string BaseUrl = $"{Origin}/v1/";
    public const string Key = "key-1a3c5e7b";

    public override string Project => "GoDaddy";

    public override string Permission => "access to the Domains API";

    public override int MinimumTtl => 600;

    /// <summary>Sources do not say whether a page starts at its marker or after it.</summary>
    public bool RepeatsMarker { get; set; }

    /// <summary>The domains whose status is not ACTIVE.</summary>
    public Dictionary<string, string> Statuses { get; } = [];

    public override object Options(string secret) =>
        new
        {
            baseUrl = BaseUrl,
            key = Key,
            secret,
        };

    protected override FakeReply Handle(FakeRequest request)
    {
        Authenticate(request, request.Credential("sso-key")?.Split(':') is [Key, var secret] ? secret : null);
        switch (request.Method, request.Path)
        {
            case ("GET", ["v1", "domains"]):
                var start = request.Query["marker"] is { } marker
                    ? Dns.Zones.IndexOf(marker) + (RepeatsMarker ? 0 : 1)
                    : 0;
                return Json(
                    200,
                    Dns.Zones.Skip(start)
                        .Select(domain => new { domain, status = Statuses.GetValueOrDefault(domain, "ACTIVE") })
                        .Where(item => request.Query["statuses"]?.Split(',').Contains(item.status) != false)
                        .Take(request.Number("limit", 100))
                );
            case ("GET", ["v1", "domains", var zone, "records", "TXT", var host]):
                return Json(
                    200,
                    Dns.Find(KnownZone(zone), FakeDns.FullName(zone, host), "TXT")
                        .Select(record => new
                        {
                            data = record.Value,
                            name = host,
                            ttl = record.Ttl,
                            type = "TXT",
                        })
                );
            case ("PATCH", ["v1", "domains", var zone, "records"]):
                ItemsOf(request)
                    .ForEach(item =>
                        AddRecord(KnownZone(zone), (string)item["name"], item, "data", "ttl", apex: "@", refusal: 422)
                    );
                return new(200);
            case ("PUT", ["v1", "domains", var zone, "records", "TXT", var host]):
                var items = ItemsOf(request);
                Dns.RemoveSet(KnownZone(zone), FakeDns.FullName(zone, host));
                items.ForEach(item =>
                    Dns.Add(zone, FakeDns.FullName(zone, host), "TXT", (string)item["data"], (int)item["ttl"])
                );
                return new(200);
            case ("DELETE", ["v1", "domains", var zone, "records", "TXT", var host])
                when Dns.Find(zone, FakeDns.FullName(zone, host), "TXT").Count > 0:
                Dns.RemoveSet(zone, FakeDns.FullName(zone, host));
                return new(204);
            default:
                return Error(404, "Not found");
        }
    }

    protected override FakeReply Error(int status, string message) =>
        Json(status, new { code = status == 403 ? "ACCESS_DENIED" : "INVALID_BODY", message });

    private List<JsonNode> ItemsOf(FakeRequest request)
    {
        var items = request.Json.AsArray().ToList();
        Require(
            items.Count > 0
                && items.TrueForAll(item => (string)item["data"] is { Length: > 0 } && (int)item["ttl"] >= MinimumTtl),
            422,
            "The body does not fulfil the schema"
        );
        return items;
    }
}
