using System.Text.RegularExpressions;

namespace Certwright.Dns.Tests.AcmeDns;

public sealed class AcmeDnsFake : FakeApi
{
    public const string ServerZone = "auth.example.net";

    private int _accounts = 1;

    public override string Project => "AcmeDns";

    public override string Module => "acme-dns-01-acme-dns";

    public override string Permission => "allowfrom";

    public override int MinimumTtl => 1;

    public override int Crowd => 0;

    public override object Options(string secret) =>
        new
        {
            baseUrl = Origin,
            username = "user-1",
            password = secret,
            subdomain = "sub-1",
        };

    /// <summary>Every name has a CNAME to the first account.</summary>
    public override string[] Resolve(string name) => base.Resolve($"sub-1.{ServerZone}");

    protected override FakeReply Handle(FakeRequest request)
    {
        Require(request is { Method: "POST", Path: ["register" or "update"] }, 404, "not_found");
        if (request.Path is ["register"])
        {
            _accounts++;
            return Json(
                201,
                new
                {
                    username = $"user-{_accounts}",
                    password = GoodSecret,
                    subdomain = $"sub-{_accounts}",
                    fulldomain = $"sub-{_accounts}.{ServerZone}",
                }
            );
        }

        var (subdomain, value) = ((string)request.Json["subdomain"], (string)request.Json["txt"]);
        Require(
            request.Header("X-Api-Key") == GoodSecret
                && Enumerable
                    .Range(1, _accounts)
                    .Any(n => (request.Header("X-Api-User"), subdomain) == ($"user-{n}", $"sub-{n}")),
            401,
            "forbidden"
        );
        Require(Regex.IsMatch(value, "^[-_A-Za-z0-9]{43}$"), 400, "bad_txt");
        if (Dns.Find(ServerZone, $"{subdomain}.{ServerZone}") is [var older, _])
        {
            Dns.Records.Remove(older);
        }

        Dns.Add(ServerZone, $"{subdomain}.{ServerZone}", "TXT", value, 1);
        return Json(200, new { txt = value });
    }

    protected override FakeReply Error(int status, string message) => Json(status, new { error = message });
}
