namespace Certwright.Dns.Tests.Infomaniak;

public sealed class InfomaniakFake : FakeApi
{
    public override string Project => "Infomaniak";

    public override string Permission => "dns:write";

    public override int MinimumTtl => 300;

    public override object Options(string secret) => new { baseUrl = Origin, token = secret };

    protected override FakeReply Handle(FakeRequest request)
    {
        Authenticate(request, request.Bearer);
        return (request.Method, request.Path) switch
        {
            ("GET", ["2", "zones", var zone, "records"]) => List(KnownZone(zone), request),
            ("POST", ["2", "zones", var zone, "records"]) => Add(KnownZone(zone), request),
            ("DELETE", ["2", "zones", var zone, "records", var id]) when Dns.Remove(zone, id) => Success(200, true),
            _ => Error(404, "Object not found"),
        };
    }

    protected override FakeReply Error(int status, string message)
    {
        var code = status switch
        {
            401 => "not_authorized",
            403 => "all_scopes",
            404 => "object_not_found",
            _ => "validation_failed",
        };
        return Json(status, new { result = "error", error = new { code, description = message } });
    }

    private static FakeReply Success(int status, object data) => Json(status, new { result = "success", data });

    // A TXT value goes in bare and comes back in quotes.
    private static object Show(FakeRecord record) =>
        new
        {
            id = record.Id,
            source = record.Host("."),
            type = record.Type,
            ttl = record.Ttl,
            target = record.Type == "TXT" ? $"\"{record.Value}\"" : record.Value,
        };

    private FakeReply List(string zone, FakeRequest request)
    {
        var page = PageOf(Dns.Find(zone, type: request.Query["filter[types][]"]), request, "per_page", 100, 1000);
        var data = page.Items.Select(Show);

        // Only a request for a page is sure to be told how many there are.
        return request.Query["page"] is null
            ? Success(200, data)
            : Json(
                200,
                new
                {
                    result = "success",
                    data,
                    total = page.Total,
                    page = page.Number,
                    pages = page.Pages,
                }
            );
    }

    private FakeReply Add(string zone, FakeRequest request)
    {
        var source = (string)request.Json["source"];
        Require(source is not ("" or "@"), 422, "The source is not valid");
        return Success(
            201,
            Show(AddRecord(zone, source is "." ? "" : source, request.Json, "target", "ttl", apex: "", 422))
        );
    }
}
