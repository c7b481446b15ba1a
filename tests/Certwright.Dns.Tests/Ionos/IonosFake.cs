using System.Text.Json.Nodes;

namespace Certwright.Dns.Tests.Ionos;

public sealed class IonosFake : FakeApi
{
    public override string Project => "Ionos";

    public override string Name => "IONOS";

    public override string Permission => "public prefix";

    public override int MinimumTtl => 300;

    public override bool Quotes => true;

    public override object Options(string secret) => new { baseUrl = $"{Origin}/dns", apiKey = $"prefix.{secret}" };

    protected override FakeReply Handle(FakeRequest request)
    {
        var secret = request.Header("X-API-Key")?.Split('.') is ["prefix", var rest] ? rest : null;
        Authenticate(request, secret, forbidden: 401);
        return (request.Method, request.Path) switch
        {
            ("GET", ["dns", "v1", "zones"]) => Json(
                200,
                Dns.Zones.Select(name => new
                {
                    name,
                    id = IdOf(name),
                    type = "NATIVE",
                })
            ),
            ("GET", ["dns", "v1", "zones", var id]) => Read(ZoneOf(id), request),
            ("POST", ["dns", "v1", "zones", var id, "records"]) => Json(
                201,
                request.Json.AsArray().Select(record => Add(ZoneOf(id), record)).ToList()
            ),
            ("DELETE", ["dns", "v1", "zones", var id, "records", var record]) when Dns.Remove(ZoneOf(id), record) =>
                new(200),
            _ => Error(404, "Record does not exist."),
        };
    }

    protected override FakeReply Error(int status, string message) =>
        Json(status, new[] { new { code = status == 401 ? "UNAUTHORIZED" : "INVALID_RECORD", message } });

    private static object Show(FakeRecord record) =>
        new
        {
            id = $"{record.Id}",
            name = record.Name,
            rootName = record.Zone,
            type = record.Type,
            content = record.Value,
            ttl = record.Ttl,
        };

    private string IdOf(string zone) => $"4c9feb47-2a4d-11ec-bda4-{Dns.Zones.IndexOf(zone):x12}";

    private string ZoneOf(string id) => KnownZone(Dns.Zones.Find(zone => IdOf(zone) == id));

    private FakeReply Read(string name, FakeRequest request)
    {
        var records = Dns.Find(name, request.Query["recordName"], request.Query["recordType"]);
        return records is []
            ? Json(
                200,
                new
                {
                    name,
                    id = IdOf(name),
                    type = "NATIVE",
                }
            )
            : Json(
                200,
                new
                {
                    name,
                    id = IdOf(name),
                    type = "NATIVE",
                    records = records.Select(Show),
                }
            );
    }

    private object Add(string zone, JsonNode record)
    {
        var (name, content, ttl) = ((string)record["name"], (string)record["content"], (int)record["ttl"]);
        Require(
            $".{name}".EndsWith($".{zone}", StringComparison.Ordinal) && ttl >= MinimumTtl,
            400,
            "Record is invalid."
        );
        return Show(Dns.Add(zone, name, (string)record["type"], IsQuoted(content) ? content : $"\"{content}\"", ttl));
    }
}
