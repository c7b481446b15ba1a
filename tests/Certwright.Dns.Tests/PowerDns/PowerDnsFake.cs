namespace Certwright.Dns.Tests.PowerDns;

/// <summary>For the faults that the real server, in <see cref="RealServerTests"/>, cannot be made to show.</summary>
public sealed class PowerDnsFake : FakeApi
{
    public override string Project => "PowerDns";

    public override string Name => "PowerDNS";

    public override string Permission => "api-key";

    public override int MinimumTtl => 0;

    public override bool Quotes => true;

    public override object Options(string secret) => new { baseUrl = Origin, token = secret };

    public override bool IsWrite(FakeRequest request) => request.Method == "PATCH";

    protected override FakeReply Handle(FakeRequest request)
    {
        Authenticate(request, request.Header("X-API-Key"));
        Require(request.Path is ["api", "v1", "servers", "localhost", "zones", ..], 404, "Not Found");
        return (request.Method, request.Path[5..]) switch
        {
            ("GET", []) => Json(
                200,
                Dns.Zones.Select(zone => new
                {
                    id = $"{zone}.",
                    name = $"{zone}.",
                    kind = "Master",
                })
            ),
            ("GET", [[.. var zone, '.']]) => Read(KnownZone(zone), request),
            ("PATCH", [[.. var zone, '.']]) => Patch(KnownZone(zone), request),
            ("PUT", [[.., '.'], "notify"]) => Json(200, new { result = "Notification queued" }),
            _ => Error(404, "Not Found"),
        };
    }

    protected override FakeReply Error(int status, string message) => Json(status, new { error = message });

    private FakeReply Read(string zone, FakeRequest request)
    {
        var rrsets =
            from record in Dns.Find(zone)
            where request.Query["rrsets"] != "false"
            group record by (record.Name, record.Type) into set
            let records = set.Select(record => new { content = record.Value, disabled = false })
            select new
            {
                name = $"{set.Key.Name}.",
                type = set.Key.Type,
                ttl = set.First().Ttl,
                records,
            };
        return Json(
            200,
            new
            {
                name = $"{zone}.",
                kind = "Master",
                rrsets,
            }
        );
    }

    private FakeReply Patch(string zone, FakeRequest request)
    {
        var set = request.Json["rrsets"].AsArray().Single();
        var (name, values) = (
            (string)set["name"],
            set["records"].AsArray().Select(record => (string)record["content"]).ToList()
        );
        Require($".{name}".EndsWith($".{zone}.", StringComparison.Ordinal), 422, "Name is out of zone");
        Require(
            (string)set["changetype"] == "REPLACE" && (string)set["type"] == "TXT",
            422,
            "Changetype not understood"
        );
        Require(
            values.TrueForAll(IsQuoted) && values.Distinct().Count() == values.Count,
            422,
            "Not in expected format"
        );
        Dns.RemoveSet(zone, name[..^1]);
        values.ForEach(value => Dns.Add(zone, name[..^1], "TXT", value, (int)set["ttl"]));
        return new(204);
    }
}
