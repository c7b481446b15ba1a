using System.Globalization;
using System.Text.RegularExpressions;
using System.Xml.Linq;

namespace Certwright.Dns.Tests.Route53;

public sealed class Route53Fake : FakeApi
{
    private static readonly XNamespace Ns = "https://route53.amazonaws.com/doc/2013-04-01/";

    public override string Project => "Route53";

    public override string Name => "Route 53";

    public override string Permission => "route53:ChangeResourceRecordSets";

    public override int MinimumTtl => 0;

    public override bool Quotes => true;

    public string Region { get; set; } = "us-east-1";

    public string SessionToken { get; set; }

    /// <summary>How many more polls find a change pending.</summary>
    public int PendingPolls { get; set; }

    /// <summary>Further zones, which hold nothing.</summary>
    public List<(string Name, string Id, bool Private)> Twins { get; } = [(Zone, "APRIVATE", true)];

    public string IdOf(string zone) => $"Z{Dns.Zones.IndexOf(zone)}";

    public override object Options(string secret) =>
        new
        {
            baseUrl = Origin,
            accessKeyId = secret == ReadOnlySecret ? "AKIDREADER" : "AKIDWRITER",
            secretAccessKey = secret,
        };

    protected override FakeReply Handle(FakeRequest request)
    {
        CheckSignature(request);
        return (request.Method, request.Path) switch
        {
            ("GET", ["2013-04-01", "hostedzonesbyname"]) => Zones(request),
            ("GET", ["2013-04-01", "hostedzone", var id, "rrset"]) => Sets(request, ZoneOf(id)),
            ("POST", ["2013-04-01", "hostedzone", var id, "rrset", ""]) => Change(
                XElement.Parse(request.Body),
                ZoneOf(id)
            ),
            ("GET", ["2013-04-01", "change", "C1"]) => Info(
                "GetChangeResponse",
                PendingPolls-- > 0 ? "PENDING" : "INSYNC"
            ),
            _ => Error(404, "UnknownOperation"),
        };
    }

    protected override FakeReply Error(int status, string message) =>
        Reply(
            E("ErrorResponse", E("Error", E("Type", "Sender"), E("Code", message.Split(':')[0]), E("Message", message)))
        ) with
        {
            Status = status,
        };

    private static XElement E(string name, params object[] content) => new(Ns + name, content);

    private static FakeReply Reply(XElement root) => new(200, root.ToString(), "text/xml");

    private static FakeReply Info(string root, string status) =>
        Reply(E(root, E("ChangeInfo", E("Id", "/change/C1"), E("Status", status))));

    /// <summary>Lists are in the order of the labels reversed.</summary>
    private static string Order(string name, string then) =>
        $"{string.Join('.', Enumerable.Reverse(name.TrimEnd('.').Split('.')))}. {then}";

    private string ZoneOf(string id)
    {
        var zone = Dns.Zones.Where((_, index) => $"Z{index}" == id).FirstOrDefault();
        Require(zone is not null, 404, "NoSuchHostedZone");
        return zone;
    }

    private void CheckSignature(FakeRequest request)
    {
        var match = Regex.Match(
            request.Credential("AWS4-HMAC-SHA256") ?? "",
            "^Credential=(AKIDREADER|AKIDWRITER)/([^,]+), ?SignedHeaders=([^,]+), ?Signature=([0-9a-f]{64})$"
        );
        Require(match.Success && request.Header("x-amz-security-token") == SessionToken, 403, "InvalidClientTokenId");
        var (secret, scope, signed) = (
            match.Groups[1].Value == "AKIDREADER" ? ReadOnlySecret : GoodSecret,
            match.Groups[2].Value,
            match.Groups[3].Value
        );
        var date = DateTimeOffset.ParseExact(
            request.Header("x-amz-date"),
            "yyyyMMdd'T'HHmmss'Z'",
            CultureInfo.InvariantCulture,
            DateTimeStyles.AssumeUniversal
        );
        var unsigned = request
            .Headers.Keys.Select(name => name.ToLowerInvariant())
            .Where(name => name.StartsWith("x-amz-", StringComparison.Ordinal))
            .Append("host")
            .Except(signed.Split(';'));
        Require(!unsigned.Any() && (date - Time.GetUtcNow()).Duration().TotalMinutes < 5, 400, "IncompleteSignature");
        Require(
            scope == $"{date:yyyyMMdd}/{Region}/route53/aws4_request"
                && match.Groups[4].Value == SigV4Check.Signature(request, secret, scope, signed),
            403,
            "SignatureDoesNotMatch"
        );
        Require(
            secret == GoodSecret || !IsWrite(request),
            403,
            "AccessDenied: the user is not authorized to perform this action"
        );
    }

    private FakeReply Zones(FakeRequest request)
    {
        var size = request.Number("maxitems", 100);
        Require(size <= 100, 400, "InvalidInput");
        var start = request.Query["dnsname"] is { } name ? Order(name, request.Query["hostedzoneid"]) : "";
        var rest = Dns
            .Zones.Select((zone, index) => (Name: zone, Id: $"Z{index}", Private: false))
            .Concat(Twins)
            .OrderBy(zone => Order(zone.Name, zone.Id), StringComparer.Ordinal)
            .Where(zone => string.CompareOrdinal(Order(zone.Name, zone.Id), start) >= 0)
            .ToList();
        var page = rest.Take(size)
            .Select(zone =>
                E(
                    "HostedZone",
                    E("Id", $"/hostedzone/{zone.Id}"),
                    E("Name", $"{zone.Name}."),
                    E("Config", E("PrivateZone", zone.Private))
                )
            );
        XElement[] next =
            rest.Count > size ? [E("NextDNSName", $"{rest[size].Name}."), E("NextHostedZoneId", rest[size].Id)] : [];
        return Reply(
            E("ListHostedZonesByNameResponse", E("HostedZones", page), E("IsTruncated", rest.Count > size), next)
        );
    }

    private FakeReply Sets(FakeRequest request, string zone)
    {
        var start = request.Query["name"] is { } name ? Order(name, request.Query["type"]) : "";
        var sets = Dns.Find(zone)
            .GroupBy(record => Order(record.Name, record.Type))
            .Where(set => string.CompareOrdinal(set.Key, start) >= 0)
            .OrderBy(set => set.Key, StringComparer.Ordinal)
            .Take(request.Number("maxitems", 300))
            .Select(set =>
                E(
                    "ResourceRecordSet",
                    E("Name", $"{set.First().Name}."),
                    E("Type", set.First().Type),
                    E("TTL", set.First().Ttl),
                    E("ResourceRecords", set.Select(record => E("ResourceRecord", E("Value", record.Value))))
                )
            );
        return Reply(E("ListResourceRecordSetsResponse", E("ResourceRecordSets", sets)));
    }

    private FakeReply Change(XElement body, string zone)
    {
        Require(body.Name == Ns + "ChangeResourceRecordSetsRequest", 400, "InvalidInput");
        var deleted = new HashSet<string>();
        var steps = new List<Action>();
        foreach (var change in body.Element(Ns + "ChangeBatch").Element(Ns + "Changes").Elements(Ns + "Change"))
        {
            var set = change.Element(Ns + "ResourceRecordSet");
            var (name, ttl, values) = (
                set.Element(Ns + "Name").Value.TrimEnd('.'),
                (int)set.Element(Ns + "TTL"),
                set.Descendants(Ns + "Value").Select(value => value.Value).ToList()
            );
            var held = Dns.Find(zone, name, "TXT");
            Require(
                $".{name}".EndsWith($".{zone}", StringComparison.Ordinal) && set.Element(Ns + "Type").Value == "TXT",
                400,
                "InvalidChangeBatch: the name is not permitted in this zone"
            );
            Require(
                values.Count > 0 && values.All(IsQuoted) && values.Distinct().Count() == values.Count,
                400,
                "InvalidChangeBatch: values must be distinct and in quotation marks"
            );
            if (change.Element(Ns + "Action").Value == "DELETE")
            {
                Require(
                    held.Count > 0,
                    400,
                    "InvalidChangeBatch: Tried to delete resource record set but it was not found"
                );
                Require(
                    held[0].Ttl == ttl && values.ToHashSet().SetEquals(held.Select(record => record.Value)),
                    400,
                    "InvalidChangeBatch: Tried to delete resource record set but the values provided do not match the current values"
                );
                deleted.Add(name);
                steps.Add(() => Dns.RemoveSet(zone, name));
            }
            else
            {
                Require(
                    held.Count == 0 || deleted.Contains(name),
                    400,
                    "InvalidChangeBatch: Tried to create resource record set but it already exists"
                );
                steps.Add(() => values.ForEach(value => Dns.Add(zone, name, "TXT", value, ttl)));
            }
        }

        steps.ForEach(step => step());
        return Info("ChangeResourceRecordSetsResponse", "PENDING");
    }
}
