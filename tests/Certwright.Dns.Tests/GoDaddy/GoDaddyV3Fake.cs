namespace Certwright.Dns.Tests.GoDaddy;

public sealed class GoDaddyV3Fake : FakeApi
{
    public override string Project => "GoDaddy";

    public override string Module => "acme-dns-01-godaddyv3";

    public override string Permission => "domains.dns:update";

    public override int MinimumTtl => 600;

    public override object Options(string secret) => new { baseUrl = $"{Origin}/v3", token = secret };

    protected override FakeReply Handle(FakeRequest request)
    {
        Authenticate(request, request.Bearer);
        return (request.Method, request.Path) switch
        {
            ("GET", ["v3", "domains", "zones", var zone, "dns-records"]) => List(request, KnownZone(zone)),
            ("POST", ["v3", "domains", "zones", var zone, "dns-records"]) => Json(
                201,
                Show(
                    AddRecord(
                        KnownZone(zone),
                        (string)request.Json["name"],
                        request.Json,
                        "data",
                        "ttl",
                        apex: "@",
                        refusal: 422
                    )
                )
            ),
            ("DELETE", ["v3", "domains", "zones", var zone, "dns-records", var id]) when Dns.Remove(zone, id) => new(
                204
            ),
            _ => Error(404, "Not found"),
        };
    }

    protected override FakeReply Error(int status, string message) =>
        Json(
            status,
            new
            {
                name = "REFUSED",
                message,
                correlationId = "c1",
            }
        );

    private static object Show(FakeRecord record) =>
        new
        {
            recordId = $"{record.Id}",
            type = record.Type,
            name = record.Host("@"),
            data = record.Value,
            ttl = record.Ttl,
        };

    private FakeReply List(FakeRequest request, string zone)
    {
        var page = PageOf(
            Dns.Find(
                zone,
                request.Query["name"] is { } host ? FakeDns.FullName(zone, host) : null,
                request.Query["type"]
            ),
            request,
            "pageSize",
            25,
            100
        );
        return Json(
            200,
            new
            {
                items = page.Items.Select(Show),
                links = page.Next is null
                    ? []
                    : new[] { new { rel = "next", href = $"{Origin}{request.Url.AbsolutePath}?page={page.Next}" } },
            }
        );
    }
}
