using System.Diagnostics.CodeAnalysis;
using System.Globalization;
using System.Security.Cryptography;
using System.Text;
using System.Text.RegularExpressions;

namespace Certwright.Dns.Tests.Ovh;

/// <summary>Its name servers see a change only after the zone has been refreshed.</summary>
public sealed class OvhFake : FakeApi
{
    private const string ApplicationKey = "app-key";
    private const string ConsumerKey = "consumer-7c1e5a";

    private readonly Dictionary<string, DateTimeOffset> _tokens = [];
    private readonly Dictionary<string, List<FakeRecord>> _served = [];

    public override string Project => "Ovh";

    public override string Name => "OVHcloud";

    public override string Permission => "/domain/zone/ZONE/*";

    public override int MinimumTtl => 60;

    public override bool Quotes => true;

    public override int CrowdOnOneName => 20;

    /// <summary>How far its clock is ahead of the plugin's.</summary>
    public TimeSpan Lead { get; set; }

    private long Now => (Time.GetUtcNow() + Lead).ToUnixTimeSeconds();

    [SuppressMessage("Security", "CA5350", Justification = "The API's own signature.")]
    public static string Signature(params string[] parts) =>
        "$1$" + Convert.ToHexStringLower(SHA1.HashData(Encoding.UTF8.GetBytes(string.Join('+', parts))));

    public static object ServiceAccount(string secret) =>
        new
        {
            baseUrl = $"{Origin}/1.0",
            tokenUrl = $"{Origin}/auth/oauth2/token",
            clientId = "EU.1",
            clientSecret = secret,
        };

    public override object Options(string secret) =>
        new
        {
            baseUrl = $"{Origin}/1.0",
            applicationKey = ApplicationKey,
            applicationSecret = secret,
            consumerKey = ConsumerKey,
        };

    public override bool IsWrite(FakeRequest request) => request.Method != "GET" && request.Path.Contains("record");

    public override string[] Resolve(string name)
    {
        lock (_served)
        {
            return
            [
                .. _served
                    .Values.SelectMany(zone => zone)
                    .Where(record => record.Name == name)
                    .Select(record => record.Bare),
            ];
        }
    }

    protected override FakeReply Handle(FakeRequest request)
    {
        switch (request.Method, request.Path)
        {
            case ("GET", ["1.0", "auth", "time"]):
                Require(request.Header("X-Ovh-Signature") is null, 400, "This call is not signed");
                return Json(200, Now);
            case ("POST", ["auth", "oauth2", "token"]):
                return Grant(request);
        }

        Verify(request);
        Require(request.Path is ["1.0", "domain", "zone", _, _, ..], 403, "This call has not been granted");
        var zone = KnownZone(request.Path[3]);
        return (request.Method, request.Path[4..]) switch
        {
            ("GET", ["record"]) => Search(zone, request),
            ("GET", ["record", var id]) when Dns.Find(zone).Find(record => $"{record.Id}" == id) is { } record => Show(
                record
            ),
            ("POST", ["record"]) => Add(zone, request),
            ("DELETE", ["record", var id]) when Dns.Remove(zone, id) => Json(200, null),
            ("POST", ["refresh"]) => Refresh(zone),
            _ => Error(404, "The requested object does not exist"),
        };
    }

    protected override FakeReply Error(int status, string message) => Json(status, new { message });

    private static FakeReply Show(FakeRecord record) =>
        Json(
            200,
            new
            {
                id = record.Id,
                zone = record.Zone,
                subDomain = record.Host(""),
                fieldType = record.Type,
                target = record.Value,
                ttl = record.Ttl,
            }
        );

    private FakeReply Grant(FakeRequest request)
    {
        var form = request.Form;
        if (
            (form["grant_type"], form["scope"], form["client_id"], form["client_secret"])
            != ("client_credentials", "all", "EU.1", GoodSecret)
        )
        {
            return Json(400, new { error = "invalid_client" });
        }

        var token = $"token-{_tokens.Count}";
        _tokens[token] = Time.GetUtcNow().AddSeconds(3599);
        return Json(
            200,
            new
            {
                access_token = token,
                token_type = "Bearer",
                expires_in = 3599,
            }
        );
    }

    private void Verify(FakeRequest request)
    {
        if (request.Bearer is { } token)
        {
            Require(_tokens.GetValueOrDefault(token) > Time.GetUtcNow(), 401, "You must login first");
            return;
        }

        var (timestamp, url) = (request.Header("X-Ovh-Timestamp"), request.Url.AbsoluteUri);
        Require(request.Header("X-Ovh-Application") == ApplicationKey, 403, "This application key is invalid");
        Require(request.Header("X-Ovh-Consumer") == ConsumerKey, 403, "This credential is not valid");
        Require(Math.Abs(long.Parse(timestamp, CultureInfo.InvariantCulture) - Now) <= 30, 400, "Query out of time");
        var secret = Array.Find([GoodSecret, ReadOnlySecret], key =>
            Signature(key, ConsumerKey, request.Method, url, request.Body, timestamp)
            == request.Header("X-Ovh-Signature")
        );
        Require(secret is not null, 400, "Invalid signature");
        Require(secret is GoodSecret || request.Method == "GET", 403, "This call has not been granted");
    }

    // The filter is SQL's ILIKE, in which _ is any character.
    private FakeReply Search(string zone, FakeRequest request)
    {
        var pattern = $"^{Regex.Escape(request.Query["subDomain"]).Replace('_', '.')}$";
        var records = Dns.Find(zone, type: request.Query["fieldType"]);
        return Json(
            200,
            records
                .Where(record => Regex.IsMatch(record.Host(""), pattern, RegexOptions.IgnoreCase))
                .Select(record => record.Id)
        );
    }

    private FakeReply Add(string zone, FakeRequest request)
    {
        var body = request.Json.DeepClone();
        body["type"] = (string)body["fieldType"];
        return Show(AddRecord(zone, (string)body["subDomain"], body, "target", "ttl", apex: ""));
    }

    private FakeReply Refresh(string zone)
    {
        lock (_served)
        {
            _served[zone] = Dns.Find(zone, type: "TXT");
        }

        return Json(200, null);
    }
}
