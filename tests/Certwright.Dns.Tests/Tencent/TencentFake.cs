using System.Globalization;
using System.Security.Cryptography;
using System.Text;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;

namespace Certwright.Dns.Tests.Tencent;

public sealed class TencentFake : FakeApi
{
    private const string SecretId = "AKIDtest";

    private readonly Dictionary<long, DateTimeOffset> _listedFrom = [];

    public override string Project => "Tencent";

    public override string Permission => "CreateRecord";

    public override int MinimumTtl => 600;

    /// <summary>How long a new record stays out of the lists.</summary>
    public TimeSpan IndexDelay { get; set; }

    public static FakeReply Failure(string code, string message = "") =>
        Json(200, new { Response = new { Error = new { Code = code, Message = message }, RequestId = "r-1" } });

    /// <summary>
    /// The Authorization header that a request must have, given the headers that it says it has signed.
    /// </summary>
    public static string Authorization(FakeRequest request, string id, string key, string service, string names)
    {
        var timestamp = request.Header("X-TC-Timestamp");
        var day = DateTimeOffset.FromUnixTimeSeconds(long.Parse(timestamp, CultureInfo.InvariantCulture));
        var date = day.ToString("yyyy-MM-dd", CultureInfo.InvariantCulture);
        var headers = names
            .Split(';')
            .Select(name => $"{name}:{(name == "host" ? request.Url.Authority : request.Header(name))}\n");
        var canonical = string.Join(
            '\n',
            request.Method,
            "/",
            "",
            string.Concat(headers).ToLowerInvariant(),
            names,
            Hash(request.Body)
        );
        var scope = $"{date}/{service}/tc3_request";
        var signingKey = Mac(Mac(Mac(Encoding.UTF8.GetBytes("TC3" + key), date), service), "tc3_request");
        var signature = Convert.ToHexStringLower(
            Mac(signingKey, $"TC3-HMAC-SHA256\n{timestamp}\n{scope}\n{Hash(canonical)}")
        );
        return $"TC3-HMAC-SHA256 Credential={id}/{scope}, SignedHeaders={names}, Signature={signature}";

        static byte[] Mac(byte[] key, string text) => HMACSHA256.HashData(key, Encoding.UTF8.GetBytes(text));
        static string Hash(string text) => Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(text)));
    }

    public override object Options(string secret) =>
        new
        {
            baseUrl = Origin,
            secretId = SecretId,
            secretKey = secret,
        };

    public override bool IsWrite(FakeRequest request) =>
        request.Header("X-TC-Action") is "CreateRecord" or "DeleteRecord";

    protected override FakeReply Handle(FakeRequest request)
    {
        var header = request.Header("Authorization");
        var names = Regex.Match(header, "SignedHeaders=(content-type;host[^,]*)").Groups[1].Value;
        var secret = Array.Find([GoodSecret, ReadOnlySecret], key =>
            Authorization(request, SecretId, key, "dnspod", names) == header
        );
        var age =
            Time.GetUtcNow().ToUnixTimeSeconds()
            - long.Parse(request.Header("X-TC-Timestamp"), CultureInfo.InvariantCulture);
        Demand(
            request is { Method: "POST", Path: [""] } && request.Header("X-TC-Version") == "2021-03-23",
            "NoSuchVersion"
        );
        Demand(secret is not null, "AuthFailure.SignatureFailure");
        Demand(Math.Abs(age) <= 300, "AuthFailure.SignatureExpire");
        Demand(secret is GoodSecret || !IsWrite(request), "UnauthorizedOperation");

        var given = request.Json;
        switch (request.Header("X-TC-Action"))
        {
            case "DescribeDomainList":
                var zones = Dns.Zones.Select(zone => new { Name = Unicode(zone), Punycode = zone });
                return Page(given, "DomainList", zones, "ResourceNotFound.NoDataOfDomain");
            case "DescribeRecordList":
                return List(ZoneOf(given), given);
            case "CreateRecord":
                return Add(ZoneOf(given), given);
            case "DeleteRecord":
                Demand(Dns.Remove(ZoneOf(given), $"{(long)given["RecordId"]}"), "InvalidParameter.RecordIdInvalid");
                return Json(200, new { Response = new { RequestId = "r-1" } });
            default:
                return Failure("InvalidAction");
        }
    }

    protected override FakeReply Error(int status, string message) => Failure("InvalidParameter", message);

    private static string Unicode(string zone) => new IdnMapping().GetUnicode(zone);

    private static void Demand(bool condition, string code)
    {
        if (!condition)
        {
            throw new FakeRefusalException(Failure(code));
        }
    }

    // An empty list is an error.
    private static FakeReply Page(JsonNode given, string list, IEnumerable<object> all, string whenEmpty)
    {
        var (offset, limit) = ((int?)given["Offset"] ?? 0, (int?)given["Limit"] ?? 100);
        var items = all.Skip(offset).Take(limit).ToList();
        Demand(limit is > 0 and <= 3000, "InvalidParameterValue.LimitInvalid");
        Demand(items is not [], whenEmpty);
        return Json(200, new { Response = new Dictionary<string, object> { [list] = items } });
    }

    private string ZoneOf(JsonNode given)
    {
        var zone = Dns.Zones.FindLast(zone => Unicode(zone) == (string)given["Domain"]);
        Demand(zone is not null, "InvalidParameterValue.DomainNotExists");
        return zone;
    }

    private FakeReply List(string zone, JsonNode given)
    {
        var records = Dns.Find(zone, FakeDns.FullName(zone, (string)given["Subdomain"]), (string)given["RecordType"])
            .Where(record => _listedFrom.GetValueOrDefault(record.Id) <= Time.GetUtcNow())
            .Select(record => new
            {
                RecordId = record.Id,
                Name = record.Host("@"),
                record.Type,
                record.Value,
                TTL = record.Ttl,
            });
        return Page(given, "RecordList", records, "ResourceNotFound.NoDataOfRecord");
    }

    private FakeReply Add(string zone, JsonNode given)
    {
        var (host, body) = ((string)given["SubDomain"], given.DeepClone());
        body["type"] = (string)given["RecordType"];
        Demand((string)given["RecordLine"] == "默认", "InvalidParameter.RecordLineInvalid");
        Demand(
            !Dns.Published(FakeDns.FullName(zone, host)).Contains((string)given["Value"]),
            "InvalidParameter.DomainRecordExist"
        );
        var record = AddRecord(zone, host, body, "Value", "TTL", apex: "@");
        _listedFrom[record.Id] = Time.GetUtcNow() + IndexDelay;
        return Json(200, new { Response = new { RecordId = record.Id } });
    }
}
