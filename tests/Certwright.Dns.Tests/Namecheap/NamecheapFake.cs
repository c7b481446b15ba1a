using System.Collections.Specialized;
using System.Globalization;
using System.Xml.Linq;

namespace Certwright.Dns.Tests.Namecheap;

/// <summary>An MX record's preference is kept before its address, as in a zone file.</summary>
public sealed class NamecheapFake : FakeApi
{
    public const string ClientIp = "203.0.113.7";

    private static readonly XNamespace Ns = "http://api.namecheap.com/xml.response";

    public override string Project => "Namecheap";

    public override string Permission => "allow-list";

    public override int MinimumTtl => 60;

    public override int Crowd => 110;

    public Dictionary<string, string> EmailTypes { get; } = [];

    /// <summary>Domains of other owners, which can be edited but are not listed.</summary>
    public HashSet<string> Shared { get; } = [];

    public override object Options(string secret) =>
        new
        {
            baseUrl = $"{Origin}/xml.response",
            apiUser = "ops",
            apiKey = secret,
            clientIp = ClientIp,
        };

    public override bool IsWrite(FakeRequest request) => request.Form["Command"] == "namecheap.domains.dns.setHosts";

    public override void Seed()
    {
        base.Seed();
        EmailTypes[Zone] = "MX";
        Dns.Add(Zone, Zone, "MX", "5 mail.example.net.", 1799);
        Dns.Add(Zone, Zone, "MX", "20 backup.example.net.", 1799);
        Dns.Add(Zone, Zone, "CAA", "0 issue \"letsencrypt.org; validationmethods=dns-01\"", 60000);
        Dns.Add(Zone, $"*.{Zone}", "AAAA", "2001:db8::1", 60);
        Dns.Add(Zone, $"go.{Zone}", "URL301", "https://example.net/?a=1&b=%20<c>", 1800);
        AddTxt($"s1._domainkey.{Zone}", "v=DKIM1; p=AB+cd/ef+GH==; n=naïve 'note'");
    }

    protected override FakeReply Handle(FakeRequest request)
    {
        Require(request is { Method: "POST", Path: ["xml.response"] }, 404, "Not found");
        var form = request.Form;
        var zone = $"{form["SLD"]}.{form["TLD"]}";
        return form["Command"] switch
        {
            _ when form["ApiUser"] != "ops"
                    || form["UserName"] != "ops"
                    || form["ApiKey"] is not (GoodSecret or ReadOnlySecret) => Error(
                1011102,
                $"API Key {form["ApiKey"]} is invalid or API access has not been enabled"
            ),
            _ when form["ClientIp"] != ClientIp => Error(1011150, $"Invalid request IP: {form["ClientIp"]}"),
            "namecheap.domains.getList" => List(
                int.Parse(form["Page"] ?? "1", CultureInfo.InvariantCulture),
                int.Parse(form["PageSize"] ?? "20", CultureInfo.InvariantCulture)
            ),
            _ when form["TLD"] is not ("com" or "net" or "org" or "co.uk")
                    || !(Dns.Zones.Contains(zone) || Shared.Contains(zone)) => Error(2019166, "Domain not found"),
            "namecheap.domains.dns.getHosts" => Ok(
                new XElement(
                    Ns + "DomainDNSGetHostsResult",
                    Attributes(
                        ("Domain", zone),
                        ("EmailType", EmailTypes.GetValueOrDefault(zone, "NONE")),
                        ("IsUsingOurDNS", true)
                    ),
                    Dns.Find(zone).Select(Show)
                )
            ),
            "namecheap.domains.dns.setHosts" => form["ApiKey"] == GoodSecret
                ? SetHosts(zone, form)
                : Error(2030166, "Edit permission for domain is not supported"),
            _ => Error(1010104, "Parameter Command is missing or unknown"),
        };
    }

    /// <summary>Takes Namecheap's error number: the HTTP status is 200 whatever happens.</summary>
    protected override FakeReply Error(int status, string message) =>
        Document(
            "ERROR",
            new XElement(Ns + "Errors", new XElement(Ns + "Error", new XAttribute("Number", status), message))
        );

    private static IEnumerable<XAttribute> Attributes(params (string Name, object Value)[] pairs) =>
        pairs.Select(pair => new XAttribute(pair.Name, pair.Value));

    private static FakeReply Document(string status, params XElement[] parts) =>
        new(
            200,
            "<?xml version=\"1.0\" "
                + $"encoding=\"utf-8\"?>\n{new XElement(Ns + "ApiResponse", new XAttribute("Status", status), parts)}",
            "text/xml"
        );

    private static FakeReply Ok(params XElement[] results) =>
        Document("OK", new XElement(Ns + "Errors"), new XElement(Ns + "CommandResponse", results));

    private static XElement Show(FakeRecord record)
    {
        var (preference, address) =
            record.Type == "MX" && record.Value.Split(' ') is [var number, var host]
                ? (number, host)
                : ("10", record.Value);
        return new(
            Ns + "host",
            Attributes(
                ("HostId", record.Id),
                ("Name", record.Host("@")),
                ("Type", record.Type),
                ("Address", address),
                ("MXPref", preference),
                ("TTL", record.Ttl)
            ),
            Attributes(("IsActive", true), ("IsDDNSEnabled", false))
        );
    }

    private FakeReply List(int page, int size)
    {
        Require(size is >= 10 and <= 100, 2011170, "PageSize is out of range");
        var all = Dns.Zones.Prepend("elsewhere.example").ToList();
        var domains = all.Skip((page - 1) * size)
            .Take(size)
            .Select(name => new XElement(
                Ns + "Domain",
                Attributes(("Name", name), ("IsOurDNS", Dns.Zones.Contains(name)))
            ));
        return Ok(
            new XElement(Ns + "DomainGetListResult", domains),
            new XElement(
                Ns + "Paging",
                new XElement(Ns + "TotalItems", all.Count),
                new XElement(Ns + "CurrentPage", page),
                new XElement(Ns + "PageSize", size)
            )
        );
    }

    /// <summary>Whatever is not sent is lost: records, the mail setting, and with it the MX records.</summary>
    private FakeReply SetHosts(string zone, NameValueCollection form)
    {
        var hosts = Enumerable
            .Range(1, int.MaxValue)
            .TakeWhile(n => form[$"HostName{n}"] is not null)
            .Select(n =>
                (
                    Name: form[$"HostName{n}"],
                    Type: form[$"RecordType{n}"],
                    Value: form[$"RecordType{n}"] == "MX"
                        ? $"{form[$"MXPref{n}"] ?? "10"} {form[$"Address{n}"]}"
                        : form[$"Address{n}"],
                    Ttl: int.Parse(form[$"TTL{n}"] ?? "1800", CultureInfo.InvariantCulture)
                )
            )
            .ToList();
        Require(
            hosts.TrueForAll(host => host.Name != "" && host.Ttl is >= 60 and <= 60000 && !IsQuoted(host.Value)),
            2050900,
            "A host is not valid"
        );

        EmailTypes[zone] = form["EmailType"] ?? "NONE";
        Dns.Records.RemoveAll(record => record.Zone == zone);
        foreach (var host in hosts.Where(host => host.Type != "MX" || EmailTypes[zone] == "MX"))
        {
            Dns.Add(zone, FakeDns.FullName(zone, host.Name), host.Type, host.Value, host.Ttl);
        }

        return Ok(new XElement(Ns + "DomainDNSSetHostsResult", Attributes(("Domain", zone), ("IsSuccess", true))));
    }
}
