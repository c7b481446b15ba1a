namespace Certwright.Dns.Tests.Bunny;

public sealed class BunnyFake : FakeApi
{
    private const long FirstZoneId = 700_000;

    private static readonly string[] Types = ["A", "AAAA", "CNAME", "TXT"];

    public override string Project => "Bunny";

    public override string Permission => "account's API key";

    public override int MinimumTtl => 60;

    public override object Options(string secret) => new { baseUrl = Origin, apiKey = secret };

    protected override FakeReply Handle(FakeRequest request)
    {
        Require(request.Header("Accept") == "application/json", 406, "The API can also answer in XML");
        Authenticate(request, request.Header("AccessKey"), forbidden: 401);
        return (request.Method, request.Path) switch
        {
            ("GET", ["dnszone"]) => Zones(request),
            ("GET", ["dnszone", var id]) => Json(200, ShowZone(ZoneOf(id))),
            ("PUT", ["dnszone", var id, "records"]) => Add(ZoneOf(id), request),
            ("DELETE", ["dnszone", var id, "records", var record]) when Dns.Remove(ZoneOf(id), record) => new(204),
            _ => Error(404, "Not found"),
        };
    }

    protected override FakeReply Error(int status, string message) =>
        Json(
            status,
            new
            {
                ErrorKey = "validation_error",
                Field = "",
                Message = message,
            }
        );

    private static object Show(FakeRecord record) =>
        new
        {
            record.Id,
            Type = Array.IndexOf(Types, record.Type),
            record.Ttl,
            record.Value,
            Name = record.Host(""),
            Disabled = false,
        };

    private long IdOf(string zone) => FirstZoneId + Dns.Zones.IndexOf(zone);

    private string ZoneOf(string id) => KnownZone(Dns.Zones.Find(zone => $"{IdOf(zone)}" == id));

    private object ShowZone(string zone) =>
        new
        {
            Id = IdOf(zone),
            Domain = zone,
            Records = Dns.Find(zone).Select(Show),
        };

    private FakeReply Zones(FakeRequest request)
    {
        var page = PageOf(Dns.Zones, request, "perPage", 1000, 1000);
        Require(page.Size >= 5, 400, "perPage is out of range");
        var items = page.Items.Select(ShowZone);
        return Json(
            200,
            new
            {
                Items = items,
                CurrentPage = page.Number,
                TotalItems = page.Total,
                HasMoreItems = page.Next is not null,
            }
        );
    }

    private FakeReply Add(string zone, FakeRequest request)
    {
        var body = request.Json.DeepClone();
        body["type"] = Types[(int)body["Type"]];
        return Json(201, Show(AddRecord(zone, (string)body["Name"], body, "Value", "Ttl", apex: "")));
    }
}
