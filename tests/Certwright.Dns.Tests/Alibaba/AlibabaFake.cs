using System.Globalization;
using System.Security.Cryptography;
using System.Text;

namespace Certwright.Dns.Tests.Alibaba;

public sealed class AlibabaFake : FakeApi
{
    private readonly HashSet<string> _nonces = [];

    public override string Project => "Alibaba";

    public override string Module => "acme-dns-01-alidns";

    public override string Permission => "alidns:AddDomainRecord";

    public override int MinimumTtl => 600;

    /// <summary>The Authorization header that Alibaba works out for a request.</summary>
    public static string Authorization(FakeRequest request, string keyId, string secret)
    {
        var signed = new SortedDictionary<string, string>(StringComparer.Ordinal) { ["host"] = request.Url.Authority };
        foreach (
            var (name, value) in request.Headers.Where(header =>
                header.Key.StartsWith("x-acs-", StringComparison.Ordinal) || header.Key == "Content-Type"
            )
        )
        {
            signed[name.ToLowerInvariant()] = value;
        }

        var text = new StringBuilder($"{request.Method}\n/\n");
        text.AppendJoin(
                '&',
                request
                    .Query.AllKeys.Order(StringComparer.Ordinal)
                    .Select(key => key + "=" + Uri.EscapeDataString(request.Query[key]))
            )
            .Append('\n');
        text.AppendJoin("", signed.Select(header => header.Key + ":" + header.Value + "\n"))
            .Append('\n')
            .AppendJoin(';', signed.Keys)
            .Append('\n')
            .Append(Hex(request.Body));
        var mac = HMACSHA256.HashData(
            Encoding.UTF8.GetBytes(secret),
            Encoding.UTF8.GetBytes("ACS3-HMAC-SHA256\n" + Hex(text.ToString()))
        );
        return $"ACS3-HMAC-SHA256 Credential={keyId},SignedHeaders={string.Join(';', signed.Keys)},Signature={Convert.ToHexStringLower(mac)}";
    }

    public override object Options(string secret) =>
        new
        {
            baseUrl = Origin,
            accessKeyId = secret == ReadOnlySecret ? "LTAIreader" : "LTAIwriter",
            accessKeySecret = secret,
        };

    public override bool IsWrite(FakeRequest request) =>
        !request.Header("x-acs-action").StartsWith("Describe", StringComparison.Ordinal);

    protected override FakeReply Handle(FakeRequest request)
    {
        var writer = request.Header("Authorization") == Authorization(request, "LTAIwriter", GoodSecret);
        Require(
            writer || request.Header("Authorization") == Authorization(request, "LTAIreader", ReadOnlySecret),
            400,
            "SignatureDoesNotMatch"
        );
        Require(
            request.Header("x-acs-content-sha256") == Hex(request.Body)
                && request.Header("x-acs-version") == "2015-01-09",
            400,
            "InvalidVersion"
        );
        Require(
            (DateTimeOffset.Parse(request.Header("x-acs-date"), CultureInfo.InvariantCulture) - Time.GetUtcNow())
                .Duration()
                .TotalMinutes < 15,
            400,
            "InvalidTimeStamp.Expired"
        );
        Require(_nonces.Add(request.Header("x-acs-signature-nonce")), 400, "SignatureNonceUsed");
        Require(writer || !IsWrite(request), 403, "Forbidden.RAM");
        return request.Header("x-acs-action") switch
        {
            "DescribeDomains" => Page(
                request,
                100,
                "Domains",
                "Domain",
                Dns.Zones.Select(zone => new { DomainName = Unicode(zone), PunyCode = zone })
            ),
            "DescribeDomainRecords" => Page(
                request,
                500,
                "DomainRecords",
                "Record",
                Dns.Find(ZoneOf(request), type: request.Query["TypeKeyWord"])
                    .Where(record =>
                        record.Host("@").Contains(request.Query["RRKeyWord"] ?? "", StringComparison.OrdinalIgnoreCase)
                    )
                    .Select(record => new
                    {
                        RecordId = $"{record.Id}",
                        RR = record.Host("@"),
                        record.Type,
                        record.Value,
                    })
            ),
            "AddDomainRecord" => Add(request, ZoneOf(request)),
            "DeleteDomainRecord" => Dns.Records.RemoveAll(record => $"{record.Id}" == request.Query["RecordId"]) > 0
                ? Json(200, new { RequestId = "1" })
                : Error(400, "DomainRecordNotBelongToUser"),
            _ => Error(404, "InvalidAction.NotFound"),
        };
    }

    protected override FakeReply Error(int status, string message) =>
        Json(
            status,
            new
            {
                Code = message,
                Message = "Refused.",
                RequestId = "1",
            }
        );

    private static string Hex(string text) => Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(text)));

    private static string Unicode(string zone) => new IdnMapping().GetUnicode(zone);

    private string ZoneOf(FakeRequest request)
    {
        var zone = new IdnMapping().GetAscii(request.Query["DomainName"]);
        Require(
            Dns.Zones.Contains(zone) && Unicode(zone) == request.Query["DomainName"],
            400,
            "InvalidDomainName.NoExist"
        );
        return zone;
    }

    private FakeReply Add(FakeRequest request, string zone)
    {
        var (host, value, ttl) = (request.Query["RR"], request.Query["Value"], request.Number("TTL", 600));
        Require(host is { Length: > 0 } && !IsQuoted(value), 400, "InvalidRR.Format");
        Require(ttl >= MinimumTtl, 400, "QuotaExceeded.TTL");
        Require(!Dns.Published(FakeDns.FullName(zone, host)).Contains(value), 400, "DomainRecordDuplicate");
        return Json(
            200,
            new { RecordId = $"{Dns.Add(zone, FakeDns.FullName(zone, host), request.Query["Type"], value, ttl).Id}" }
        );
    }

    private FakeReply Page(FakeRequest request, int maxSize, string wrapper, string list, IEnumerable<object> items)
    {
        var (number, size, all) = (request.Number("PageNumber", 1), request.Number("PageSize", 20), items.ToList());
        Require(number >= 1 && size <= maxSize, 400, "InvalidPageSize");
        var page = new Dictionary<string, object> { [list] = all.Skip((number - 1) * size).Take(size) };
        return Json(
            200,
            new Dictionary<string, object>
            {
                [wrapper] = page,
                ["TotalCount"] = all.Count,
                ["PageNumber"] = number,
                ["PageSize"] = size,
            }
        );
    }
}
