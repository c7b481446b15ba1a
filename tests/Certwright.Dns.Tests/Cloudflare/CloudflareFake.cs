using System.Globalization;

namespace Certwright.Dns.Tests.Cloudflare;

public sealed class CloudflareFake : FakeApi
{
    public const string BaseUrl = $"{Origin}/client/v4";
    public const string Email = "ops@example.com";
    public const string RecordsOnlySecret = "records-only-7c5e3a1b";

    public override string Project => "Cloudflare";

    public override string Permission => "DNS:Edit";

    public override int MinimumTtl => 60;

    public override object Options(string secret) => new { baseUrl = BaseUrl, token = secret };

    protected override FakeReply Handle(FakeRequest request)
    {
        var secret = request.Bearer ?? (request.Header("X-Auth-Email") == Email ? request.Header("X-Auth-Key") : null);
        if (secret is not { Length: > 10 })
        {
            return Failure(400, 6003, "Invalid request headers");
        }

        Authenticate(
            request,
            secret == RecordsOnlySecret && request.Path.Contains("dns_records") ? GoodSecret : secret,
            unknown: 403
        );
        return (request.Method, request.Path) switch
        {
            ("GET", ["client", "v4", "zones"]) => Page(
                request,
                50,
                Dns.Zones.Select(
                        (zone, index) =>
                            new
                            {
                                id = $"zone{index}",
                                name = new IdnMapping().GetUnicode(zone),
                                status = "active",
                            }
                    )
                    .Where(zone => request.Query["name"] is not { } name || name == zone.name)
            ),
            ("GET", ["client", "v4", "zones", var id, "dns_records"]) => Page(
                request,
                100,
                Dns.Find(ZoneOf(id), request.Query["name"], request.Query["type"]).Select(Show)
            ),
            ("POST", ["client", "v4", "zones", var id, "dns_records"]) => Create(ZoneOf(id), request),
            ("DELETE", ["client", "v4", "zones", var id, "dns_records", var record]) => Dns.Remove(ZoneOf(id), record)
                ? Json(200, new { result = new { id = record } })
                : Failure(404, 81044, "Record does not exist."),
            _ => Failure(404, 7000, "No route for that URI"),
        };
    }

    protected override FakeReply Error(int status, string message) => Failure(status, 10000, message);

    private static FakeReply Failure(int status, int code, string message) =>
        Json(status, new { success = false, errors = new[] { new { code, message } } });

    private static object Show(FakeRecord record) =>
        new
        {
            id = $"{record.Id}",
            type = record.Type,
            name = record.Name,
            content = record.Value,
            ttl = record.Ttl,
        };

    private string ZoneOf(string id) =>
        Dns.Zones.Where((_, index) => id == $"zone{index}").FirstOrDefault()
        ?? throw new FakeRefusalException(Failure(400, 7003, "Could not route; perhaps the identifier is invalid"));

    private FakeReply Page(FakeRequest request, int maxSize, IEnumerable<object> items)
    {
        var page = PageOf(items, request, "per_page", 20, maxSize);
        return Json(
            200,
            new
            {
                success = true,
                result = page.Items,
                result_info = new
                {
                    page = page.Number,
                    total_count = page.Total,
                    total_pages = page.Pages,
                },
            }
        );
    }

    private FakeReply Create(string zone, FakeRequest request)
    {
        var (name, type, content, ttl) = (
            (string)request.Json["name"],
            (string)request.Json["type"],
            (string)request.Json["content"],
            (int)request.Json["ttl"]
        );
        Require(
            $".{name}".EndsWith($".{zone}", StringComparison.Ordinal),
            400,
            "The name must be the record's full name"
        );
        Require(IsQuoted(content), 400, "The content of a TXT record must be in quotes");
        Require(ttl == 1 || ttl >= MinimumTtl, 400, "TTL must be between 60 and 86400 seconds, or 1 for Automatic");
        return Dns.Find(zone, name, type).Exists(record => record.Value == content)
            ? Failure(400, 81058, "An identical record already exists.")
            : Json(200, new { success = true, result = Show(Dns.Add(zone, name, type, content, ttl)) });
    }
}
