namespace Certwright.Dns.Tests.Vultr;

public sealed class VultrFake : FakeApi
{
    public override string Project => "Vultr";

    public override string Permission => "manage DNS";

    public override int MinimumTtl => 120;

    public override bool Quotes => true;

    public override object Options(string secret) => new { baseUrl = $"{Origin}/v2", apiKey = secret };

    protected override FakeReply Handle(FakeRequest request)
    {
        Authenticate(request, request.Bearer);
        return (request.Method, request.Path) switch
        {
            ("GET", ["v2", "domains"]) => Page(request, "domains", [.. Dns.Zones.Select(domain => new { domain })]),
            ("GET", ["v2", "domains", var zone, "records"]) => Page(
                request,
                "records",
                [.. Dns.Find(KnownZone(zone)).Select(Show)]
            ),
            ("POST", ["v2", "domains", var zone, "records"]) => Json(
                201,
                new
                {
                    record = Show(
                        AddRecord(KnownZone(zone), (string)request.Json["name"], request.Json, "data", "ttl", apex: "")
                    ),
                }
            ),
            ("DELETE", ["v2", "domains", var zone, "records", var id]) when Dns.Remove(zone, id) => new(204),
            _ => Error(404, "Not found"),
        };
    }

    protected override FakeReply Error(int status, string message) => Json(status, new { error = message, status });

    private static object Show(FakeRecord record) =>
        new
        {
            id = $"{record.Id}",
            type = record.Type,
            name = record.Host(""),
            data = record.Value,
            priority = -1,
            ttl = record.Ttl,
        };

    // The cursor holds characters that must be encoded.
    private static string CursorAt(int index) => $"next+/{index}==";

    private FakeReply Page(FakeRequest request, string list, object[] all)
    {
        var size = request.Number("per_page", 100);
        var start = request.Query["cursor"] is { } cursor
            ? Enumerable.Range(0, all.Length + 1).FirstOrDefault(index => CursorAt(index) == cursor, -1)
            : 0;
        Require(size is >= 1 and <= 100 && start >= 0, 400, "Invalid cursor or page size");
        return Json(
            200,
            new Dictionary<string, object>
            {
                [list] = all.Skip(start).Take(size),
                ["meta"] = new
                {
                    total = all.Length,
                    links = new { next = start + size < all.Length ? CursorAt(start + size) : "", prev = "" },
                },
            }
        );
    }
}
