namespace Certwright.Dns.Tests.DigitalOcean;

public sealed class DigitalOceanFake : FakeApi
{
    public override string Project => "DigitalOcean";

    public override string Permission => "domain:create";

    public override int MinimumTtl => 30;

    public override object Options(string secret) => new { baseUrl = $"{Origin}/v2", token = secret };

    protected override FakeReply Handle(FakeRequest request)
    {
        Authenticate(request, request.Bearer);
        return (request.Method, request.Path) switch
        {
            ("GET", ["v2", "domains"]) => Page(request, "domains", Dns.Zones.Select(name => new { name, ttl = 1800 })),
            ("GET", ["v2", "domains", var zone, "records"]) => Page(
                request,
                "domain_records",
                Dns.Find(KnownZone(zone), request.Query["name"], request.Query["type"]).Select(Show)
            ),
            ("POST", ["v2", "domains", var zone, "records"]) => Json(
                201,
                new
                {
                    domain_record = Show(
                        AddRecord(
                            KnownZone(zone),
                            (string)request.Json["name"],
                            request.Json,
                            "data",
                            "ttl",
                            apex: "@",
                            refusal: 422
                        )
                    ),
                }
            ),
            ("DELETE", ["v2", "domains", var zone, "records", var id]) when Dns.Remove(zone, id) => new(204),
            _ => Error(404, "The resource you were accessing could not be found."),
        };
    }

    protected override FakeReply Error(int status, string message) =>
        Json(status, new { id = status == 404 ? "not_found" : "refused", message });

    private static object Show(FakeRecord record) =>
        new
        {
            id = record.Id,
            type = record.Type,
            name = record.Host("@"),
            data = record.Value,
            ttl = record.Ttl,
        };

    private FakeReply Page(FakeRequest request, string list, IEnumerable<object> items)
    {
        var page = PageOf(items, request, "per_page", 20, 200);
        return Json(
            200,
            new Dictionary<string, object>
            {
                [list] = page.Items,
                ["links"] = page.Next is null
                    ? new { }
                    : new
                    {
                        pages = new
                        {
                            next = $"https://behind-the-proxy.localhost{request.Url.AbsolutePath}?page={page.Next}",
                        },
                    },
                ["meta"] = new { total = page.Total },
            }
        );
    }
}
