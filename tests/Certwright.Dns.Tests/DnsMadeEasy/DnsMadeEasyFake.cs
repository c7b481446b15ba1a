using System.Diagnostics.CodeAnalysis;
using System.Globalization;
using System.Security.Cryptography;
using System.Text;

namespace Certwright.Dns.Tests.DnsMadeEasy;

public sealed class DnsMadeEasyFake : FakeApi
{
    private const string ApiKey = "1c1a3c91-4770-4ce7-96f4-54c0eb0e457a";
    private const int PageSize = 100;

    public override string Project => "DnsMadeEasy";

    public override string Name => "DNS Made Easy";

    public override string Permission => "apiSecret";

    public override int MinimumTtl => 30;

    public override bool Quotes => true;

    /// <summary>The calls that are left in the rate limit's window.</summary>
    public int Remaining { get; set; } = int.MaxValue;

    /// <summary>A first reply calls itself page 0, but clients disagree on the number that asks for the second.</summary>
    public int SecondPage { get; set; } = 1;

    [SuppressMessage("Security", "CA5350", Justification = "The API's own signature.")]
    public static string Signature(string secret, string date) =>
        Convert.ToHexStringLower(HMACSHA1.HashData(Encoding.ASCII.GetBytes(secret), Encoding.ASCII.GetBytes(date)));

    public override object Options(string secret) =>
        new
        {
            baseUrl = $"{Origin}/V2.0",
            apiKey = ApiKey,
            apiSecret = secret,
        };

    protected override FakeReply Handle(FakeRequest request)
    {
        var date = request.Header("x-dnsme-requestDate");
        var secret = Array.Find([GoodSecret, ReadOnlySecret], key =>
            Signature(key, date) == request.Header("x-dnsme-hmac")
        );
        Require(request.Header("x-dnsme-apiKey") == ApiKey, 403, "API key not found");
        Authenticate(request, secret, unknown: 403);
        var skew = DateTimeOffset.ParseExact(date, "r", CultureInfo.InvariantCulture) - Time.GetUtcNow();
        Require(skew.Duration().TotalSeconds <= 30, 403, "Request sent with date header too far out of sync");
        Require(Remaining > 0, 400, "Rate limit exceeded");
        Remaining--;
        return (request.Method, request.Path) switch
        {
            ("GET", ["V2.0", "dns", "managed", ""]) => Page(
                request,
                [.. Dns.Zones.Select(name => new { id = IdOf(name), name })]
            ),
            ("GET", ["V2.0", "dns", "managed", var id, "records"]) => List(ZoneOf(id), request),
            ("POST", ["V2.0", "dns", "managed", var id, "records"]) => Add(ZoneOf(id), request),
            ("DELETE", ["V2.0", "dns", "managed", var id, "records", var record]) when Dns.Remove(ZoneOf(id), record) =>
                new(200),
            _ => new(404, "<!DOCTYPE html><html><title>Management Console</title></html>", "text/html"),
        };
    }

    protected override FakeReply Error(int status, string message) =>
        Json(status, new { error = new[] { message } }).With("x-dnsme-requestsRemaining", $"{Remaining}");

    private static object Show(FakeRecord record) =>
        new
        {
            id = record.Id,
            name = record.Host(""),
            type = record.Type,
            value = record.Value,
            ttl = record.Ttl,
        };

    private FakeReply Page(FakeRequest request, object[] all)
    {
        var (page, pages) = (request.Number("page", 0), all.Chunk(PageSize).ToList());
        var index = Math.Max(0, page + 1 - SecondPage);
        return Json(
            200,
            new
            {
                totalPages = Math.Max(1, pages.Count),
                totalRecords = all.Length,
                data = pages.ElementAtOrDefault(index) ?? [],
                page,
            }
        );
    }

    private int IdOf(string zone) => 878_000 + Dns.Zones.IndexOf(zone);

    private string ZoneOf(string id) => KnownZone(Dns.Zones.Find(zone => $"{IdOf(zone)}" == id));

    // An empty filter is no filter.
    private FakeReply List(string zone, FakeRequest request)
    {
        var name = request.Query["recordName"] is { Length: > 0 } host ? FakeDns.FullName(zone, host) : null;
        return Page(request, [.. Dns.Find(zone, name, request.Query["type"]).Select(Show)]);
    }

    private FakeReply Add(string zone, FakeRequest request)
    {
        var body = request.Json.DeepClone();
        var (host, value) = ((string)body["name"], (string)body["value"]);
        body["value"] = $"\"{value}\"";
        Require(!Dns.Published(FakeDns.FullName(zone, host)).Contains(value), 400, "Record already exists.");
        return Json(201, Show(AddRecord(zone, host, body, "value", "ttl", apex: "")));
    }
}
