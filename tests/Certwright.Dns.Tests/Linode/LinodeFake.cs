using System.Text.Json.Nodes;

namespace Certwright.Dns.Tests.Linode;

public sealed class LinodeFake : FakeApi
{
    public const string Secondary = "secondary.example";

    public override string Project => "Linode";

    public override string Permission => "domains:read_write";

    public override int MinimumTtl => 30;

    public override int Crowd => 510;

    public override object Options(string secret) => new { baseUrl = $"{Origin}/v4", token = secret };

    protected override FakeReply Handle(FakeRequest request)
    {
        Authenticate(request, request.Bearer, forbidden: 401);
        var filter = JsonNode.Parse(request.Header("X-Filter") ?? "{}");
        return (request.Method, request.Path) switch
        {
            ("GET", ["v4", "domains"]) => Page(
                request,
                Dns.Zones.Append(Secondary)
                    .Select(
                        (domain, id) =>
                            new
                            {
                                id,
                                domain,
                                type = domain == Secondary ? "slave" : "master",
                            }
                    )
                    .Where(zone => filter["domain"] is null || zone.domain == (string)filter["domain"])
            ),
            ("GET", ["v4", "domains", var id, "records"]) => Page(
                request,
                Dns.Find(ZoneOf(id), type: (string)filter["type"]).Select(Show)
            ),
            ("POST", ["v4", "domains", var id, "records"]) => Json(
                200,
                Show(AddRecord(ZoneOf(id), (string)request.Json["name"], request.Json, "target", "ttl_sec", apex: ""))
            ),
            ("DELETE", ["v4", "domains", var id, "records", var record]) when Dns.Remove(ZoneOf(id), record) => Json(
                200,
                new { }
            ),
            _ => Error(404, "Not found"),
        };
    }

    protected override FakeReply Error(int status, string message) =>
        Json(status, new { errors = new[] { new { reason = message } } });

    private static object Show(FakeRecord record) =>
        new
        {
            id = record.Id,
            type = record.Type,
            name = record.Host(""),
            target = record.Value,
            ttl_sec = record.Ttl,
        };

    private string ZoneOf(string id) =>
        KnownZone(int.TryParse(id, out var index) ? Dns.Zones.ElementAtOrDefault(index) : null);

    private FakeReply Page(FakeRequest request, IEnumerable<object> items)
    {
        var page = PageOf(items, request, "page_size", 100, 500);
        return Json(
            200,
            new
            {
                data = page.Items,
                page = page.Number,
                pages = Math.Max(page.Pages, 1),
                results = page.Total,
            }
        );
    }
}
