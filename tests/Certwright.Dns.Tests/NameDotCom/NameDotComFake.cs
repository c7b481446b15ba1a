using System.Text;
using System.Text.Json;
using System.Text.Json.Serialization;

namespace Certwright.Dns.Tests.NameDotCom;

public sealed class NameDotComFake : FakeApi
{
    private static readonly JsonSerializerOptions WithoutEmpties = new()
    {
        DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingDefault,
    };

    public override string Project => "NameDotCom";

    public override string Name => "Name.com";

    public override string Permission => "API access";

    public override int MinimumTtl => 300;

    public override object Options(string secret) =>
        new
        {
            baseUrl = $"{Origin}/core/v1",
            username = "ops",
            token = secret,
        };

    protected override FakeReply Handle(FakeRequest request)
    {
        Authenticate(
            request,
            Encoding.UTF8.GetString(Convert.FromBase64String(request.Credential("Basic") ?? "")).Split(':')
                is ["ops", var token]
                ? token
                : null
        );
        return (request.Method, request.Path) switch
        {
            ("GET", ["core", "v1", "domains"]) => Page(
                request,
                Dns.Zones.Select(domainName => new { domainName }),
                (domains, nextPage) => new { domains, nextPage }
            ),
            ("GET", ["core", "v1", "domains", var zone, "records"]) => Page(
                request,
                Dns.Find(KnownZone(zone)).Select(Show),
                (records, nextPage) => new { records, nextPage }
            ),
            ("POST", ["core", "v1", "domains", var zone, "records"]) => Json(
                200,
                Show(AddRecord(KnownZone(zone), (string)request.Json["host"], request.Json, "answer", "ttl", apex: ""))
            ),
            ("DELETE", ["core", "v1", "domains", var zone, "records", var id]) when Dns.Remove(zone, id) => new(204),
            _ => Error(404, "Not Found"),
        };
    }

    protected override FakeReply Error(int status, string message) =>
        Json(status, new { message = "Refused", details = message });

    private static object Show(FakeRecord record) =>
        new
        {
            id = record.Id,
            domainName = record.Zone,
            host = record.Host(null),
            fqdn = $"{record.Name}.",
            type = record.Type,
            answer = record.Value,
            ttl = record.Ttl,
        };

    // What is empty or zero is left out, and the JSON is labelled as HTML, as Name.com has done.
    private FakeReply Page(FakeRequest request, IEnumerable<object> items, Func<object[], int, object> shape)
    {
        var page = PageOf(items, request, "perPage", 200, 200);
        return new(
            200,
            JsonSerializer.Serialize(shape(page.Items is [] ? null : page.Items, page.Next ?? 0), WithoutEmpties),
            "text/html"
        );
    }
}
