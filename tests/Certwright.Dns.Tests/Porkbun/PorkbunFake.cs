namespace Certwright.Dns.Tests.Porkbun;

public sealed class PorkbunFake : FakeApi
{
    public override string Project => "Porkbun";

    public override string Permission => "API access turned on";

    public override int MinimumTtl => 600;

    public override int Crowd => 1010;

    public override int CrowdOnOneName => 20;

    public override object Options(string secret) =>
        new
        {
            baseUrl = $"{Origin}/api/json/v3",
            apiKey = "pk1_0a1b2c",
            secretApiKey = secret,
        };

    public override bool IsWrite(FakeRequest request) => request.Path is [_, _, _, "dns", "create" or "delete", ..];

    protected override FakeReply Handle(FakeRequest request)
    {
        Require(request is { Method: "POST", Path: ["api", "json", "v3", ..] }, 404, "Not found");
        var secret = (string)request.Json["secretapikey"];
        if ((string)request.Json["apikey"] != "pk1_0a1b2c" || secret is not (GoodSecret or ReadOnlySecret))
        {
            return Json(
                400,
                new
                {
                    status = "ERROR",
                    code = "INVALID_API_KEYS_002",
                    message = $"Invalid API key {secret}. (002)",
                }
            );
        }

        Require(secret is GoodSecret || request.Path[3] != "dns", 400, "Domain is not opted in to API access.");
        return request.Path[3..] switch
        {
            ["domain", "listAll"] => Zones((int?)request.Json["start"] ?? 0),
            ["dns", _, var zone, ..] when !Dns.Zones.Contains(zone) => Error(400, "Invalid domain."),
            ["dns", "retrieveByNameType", var zone, var type] => List(zone, type, ""),
            ["dns", "retrieveByNameType", var zone, var type, not ("" or "@") and var host] => List(zone, type, host),
            ["dns", "create", var zone] => Add(zone, request),
            ["dns", "delete", var zone, var id] when Dns.Remove(zone, id) => Json(200, new { status = "SUCCESS" }),
            _ => Error(400, "Invalid record ID."),
        };
    }

    protected override FakeReply Error(int status, string message) => Json(status, new { status = "ERROR", message });

    private static object Show(FakeRecord record) =>
        new
        {
            id = $"{record.Id}",
            name = record.Name,
            type = record.Type,
            content = record.Value,
            ttl = $"{record.Ttl}",
        };

    private FakeReply Zones(int start) =>
        Json(
            200,
            new { status = "SUCCESS", domains = Dns.Zones.Skip(start).Take(1000).Select(domain => new { domain }) }
        );

    private FakeReply List(string zone, string type, string host) =>
        Json(
            200,
            new { status = "SUCCESS", records = Dns.Find(zone, FakeDns.FullName(zone, host), type).Select(Show) }
        );

    private FakeReply Add(string zone, FakeRequest request)
    {
        var (host, value) = ((string)request.Json["name"], (string)request.Json["content"]);
        Require(
            !Dns.Published(FakeDns.FullName(zone, host)).Contains(value),
            400,
            "We were unable to create the DNS record."
        );
        return Json(
            200,
            new { status = "SUCCESS", id = AddRecord(zone, host, request.Json, "content", "ttl", apex: "").Id }
        );
    }
}
