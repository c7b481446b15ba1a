namespace Certwright.Dns.Tests.DNSimple;

public sealed class DNSimpleFake : FakeApi
{
    public const string BaseUrl = $"{Origin}/v2/";
    public const string UserSecret = "user-token-2e4a6c8b";

    public override string Project => "DNSimple";

    public override string Permission => "full access to the zone";

    public override int MinimumTtl => 60;

    public override object Options(string secret) => new { baseUrl = BaseUrl, token = secret };

    protected override FakeReply Handle(FakeRequest request)
    {
        Authenticate(request, request.Bearer == UserSecret ? GoodSecret : request.Bearer);
        return (request.Method, request.Path) switch
        {
            ("GET", ["v2", "whoami"]) => Json(
                200,
                new
                {
                    data = new
                    {
                        user = request.Bearer == UserSecret ? new { id = 7 } : null,
                        account = request.Bearer == UserSecret ? null : new { id = 1010 },
                    },
                }
            ),
            ("GET", ["v2", "1010", "zones"]) => Page(
                request,
                Dns.Zones.Append("secondary.example")
                    .Select(name => new { name, secondary = name == "secondary.example" })
            ),

            // An empty name is no filter.
            ("GET", ["v2", "1010", "zones", var zone, "records"]) => Page(
                request,
                Dns.Find(
                        KnownZone(zone),
                        request.Query["name"] is { Length: > 0 } host ? $"{host}.{zone}" : null,
                        request.Query["type"]
                    )
                    .Select(Show)
            ),
            ("POST", ["v2", "1010", "zones", var zone, "records"]) => Json(
                201,
                new
                {
                    data = Show(
                        AddRecord(
                            KnownZone(zone),
                            (string)request.Json["name"],
                            request.Json,
                            "content",
                            "ttl",
                            apex: ""
                        )
                    ),
                }
            ),
            ("DELETE", ["v2", "1010", "zones", var zone, "records", var id]) when Dns.Remove(zone, id) => new(204),
            _ => Error(404, "Not found"),
        };
    }

    protected override FakeReply Error(int status, string message) => Json(status, new { message });

    // Clients report both forms on reading, so every other record is quoted.
    private static object Show(FakeRecord record) =>
        new
        {
            id = record.Id,
            zone_id = record.Zone,
            name = record.Host(""),
            type = record.Type,
            content = record.Id % 2 == 0 ? $"\"{record.Value}\"" : record.Value,
            ttl = record.Ttl,
        };

    private FakeReply Page(FakeRequest request, IEnumerable<object> items)
    {
        var page = PageOf(items, request, "per_page", 30, 100);
        return Json(
            200,
            new
            {
                data = page.Items,
                pagination = new
                {
                    current_page = page.Number,
                    per_page = page.Size,
                    total_entries = page.Total,
                    total_pages = page.Pages,
                },
            }
        );
    }
}
