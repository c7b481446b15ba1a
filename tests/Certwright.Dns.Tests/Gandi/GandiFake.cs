namespace Certwright.Dns.Tests.Gandi;

public sealed class GandiFake : FakeApi
{
    public const string OlderKey = "older-api-key-4d2f6b8a";

    public override string Project => "Gandi";

    public override string Permission => "technical configurations";

    public override int MinimumTtl => 300;

    public override bool Quotes => true;

    public override object Options(string secret) => new { baseUrl = $"{Origin}/v5/livedns", token = secret };

    protected override FakeReply Handle(FakeRequest request)
    {
        Authenticate(request, request.Credential("Apikey") == OlderKey ? GoodSecret : request.Bearer, unknown: 403);
        return request.Path switch
        {
            ["v5", "livedns", "domains"] when request.Method == "GET" => Zones(request),
            ["v5", "livedns", "domains", var zone, "records", var host, "TXT"] => Set(
                request,
                KnownZone(zone),
                FakeDns.FullName(zone, host)
            ),
            _ => Error(404, "The resource could not be found."),
        };
    }

    protected override FakeReply Error(int status, string message) =>
        Json(
            status,
            new
            {
                code = status,
                message,
                @object = "HTTPError",
                cause = "Refused",
            }
        );

    private FakeReply Zones(FakeRequest request)
    {
        var page = PageOf(Dns.Zones, request, "per_page", 100, 100);
        var last = $"<{Origin}/v5/livedns/domains?page={page.Pages}>; rel=\"last\"";
        return Json(200, page.Items.Select(fqdn => new { fqdn }))
            .With(
                "Link",
                page.Next is null ? last : $"<{Origin}/v5/livedns/domains?page={page.Next}>; rel=\"next\", {last}"
            );
    }

    private FakeReply Set(FakeRequest request, string zone, string name)
    {
        if (request.Method == "PUT")
        {
            var (ttl, values) = (
                (int)request.Json["rrset_ttl"],
                request.Json["rrset_values"].AsArray().GetValues<string>().ToList()
            );
            Require(
                ttl >= MinimumTtl && values.Count > 0 && values.Distinct().Count() == values.Count,
                400,
                "The set is not valid"
            );
            Dns.RemoveSet(zone, name);
            values.ForEach(value => Dns.Add(zone, name, "TXT", IsQuoted(value) ? value : $"\"{value}\"", ttl));
            return Json(201, new { message = "DNS Record Created" });
        }

        var records = Dns.Find(zone, name, "TXT");
        Require(records.Count > 0, 404, "Can't find the DNS record");
        if (request.Method == "DELETE")
        {
            Dns.RemoveSet(zone, name);
            return new(204);
        }

        Require(request.Method == "GET", 405, "Method not allowed");
        return Json(
            200,
            new
            {
                rrset_name = records[0].Host("@"),
                rrset_type = "TXT",
                rrset_ttl = records[0].Ttl,
                rrset_values = records.Select(record => record.Value),
            }
        );
    }
}
