using System.Buffers.Binary;
using System.Diagnostics.CodeAnalysis;
using System.Globalization;
using System.Security.Cryptography;
using System.Text.Json.Nodes;

namespace Certwright.Dns.Tests.Inwx;

public sealed class InwxFake : FakeApi
{
    /// <summary>RFC 6238's key, "12345678901234567890", in Base32.</summary>
    public const string SharedSecret = "GEZDGNBVGY3TQOJQGEZDGNBVGY3TQOJQ";

    private readonly Dictionary<string, (string Password, bool IsUnlocked)> _sessions = [];
    private readonly HashSet<string> _usedCodes = [];

    public override string Project => "Inwx";

    public override string Name => "INWX";

    public override string Permission => "may manage DNS";

    public override int MinimumTtl => 300;

    public override int Crowd => 1010;

    public override int CrowdOnOneName => 20;

    public bool HasTwoFactors { get; set; }

    public int Logins { get; private set; }

    [SuppressMessage("Security", "CA5350", Justification = "RFC 6238 says so.")]
    public static string CodeAt(long unixTime)
    {
        var step = new byte[8];
        BinaryPrimitives.WriteInt64BigEndian(step, unixTime / 30);
        var mac = HMACSHA1.HashData("12345678901234567890"u8, step);
        return $"{(BinaryPrimitives.ReadInt32BigEndian(mac.AsSpan(mac[^1] & 15)) & int.MaxValue) % 1_000_000:D6}";
    }

    public override object Options(string secret) =>
        new
        {
            baseUrl = Origin,
            username = "ops",
            password = secret,
        };

    public override bool IsWrite(FakeRequest request) =>
        (string)request.Json["method"] is "nameserver.createRecord" or "nameserver.deleteRecord";

    public void EndSessions() => _sessions.Clear();

    protected override FakeReply Handle(FakeRequest request)
    {
        Require(request is { Method: "POST", Path: ["jsonrpc", ""] }, 2000, "Unknown command");
        var (method, given, cookie) = (
            (string)request.Json["method"],
            request.Json["params"],
            request.Header("Cookie") ?? ""
        );
        if (method == "account.login")
        {
            return LogIn((string)given["user"], (string)given["pass"]);
        }

        Require(_sessions.TryGetValue(cookie, out var session), 2200, "Authentication error");
        if (method == "account.unlock")
        {
            var code = (string)given["tan"];
            Require(
                code == CodeAt(Time.GetUtcNow().ToUnixTimeSeconds()) && _usedCodes.Add(code),
                2200,
                "Authentication error"
            );
            _sessions[cookie] = session with { IsUnlocked = true };
            return Success(null);
        }

        Require(session.IsUnlocked, 2200, "Authentication error");
        Require(session.Password == GoodSecret || !IsWrite(request), 2201, "Authorization error");
        return method switch
        {
            "nameserver.list" => Zones((int?)given["page"] ?? 1, Math.Min((int?)given["pagelimit"] ?? 20, 1000)),
            "nameserver.info" => Read(ZoneOf(given), given),
            "nameserver.createRecord" => Add(ZoneOf(given), given),
            "nameserver.deleteRecord" when Dns.Records.RemoveAll(record => $"{record.Id}" == (string)given["id"]) > 0 =>
                Success(null),
            _ => Error(2303, "Object does not exist"),
        };
    }

    /// <summary>Takes INWX's result code: the HTTP status is 200 whatever happens.</summary>
    protected override FakeReply Error(int status, string message) => Json(200, new { code = status, msg = message });

    private static FakeReply Success(object resData) =>
        Json(
            200,
            new
            {
                code = 1000,
                msg = "Command completed successfully",
                resData,
            }
        );

    private static string InUnicode(string name) =>
        name.Contains("xn--", StringComparison.Ordinal) ? new IdnMapping().GetUnicode(name) : name;

    private FakeReply LogIn(string user, string password)
    {
        var cookie = $"domrobot=session{++Logins}";
        Require(
            user == "ops" && password is GoodSecret or ReadOnlySecret,
            2200,
            $"Authentication error for {password}"
        );
        _sessions[cookie] = (password, !HasTwoFactors);
        return Success(new { tfa = HasTwoFactors ? "GOOGLE-AUTH" : "0" })
            .With("Set-Cookie", $"{cookie}; path=/; secure");
    }

    private string ZoneOf(JsonNode given)
    {
        Require(Dns.Zones.Contains((string)given["domain"]), 2303, "Object does not exist");
        return (string)given["domain"];
    }

    private FakeReply Zones(int page, int size) =>
        Success(
            new
            {
                count = Dns.Zones.Count,
                domains = Dns.Zones.Skip((page - 1) * size).Take(size).Select(zone => new { domain = InUnicode(zone) }),
            }
        );

    private FakeReply Read(string domain, JsonNode given)
    {
        // Whether the filter takes an A-label is not documented.
        var found = Dns.Find(domain, type: (string)given["type"])
            .FindAll(item => (string)given["name"] is not { } name || InUnicode(item.Name) == name);
        var record = found.Select(item => new
        {
            id = $"{item.Id}",
            name = InUnicode(item.Name),
            type = item.Type,
            content = item.Value,
            ttl = item.Ttl,
        });
        return Success(
            found is []
                ? new { domain, count = 0 }
                : new
                {
                    domain,
                    count = found.Count,
                    record,
                }
        );
    }

    private FakeReply Add(string zone, JsonNode given)
    {
        var name = (string)given["name"];
        Require($".{name}".EndsWith($".{zone}", StringComparison.Ordinal), 2005, "Parameter value syntax error");
        Require(!Dns.Published(name).Contains((string)given["content"]), 2302, "Object exists");
        var host = name[..^zone.Length].TrimEnd('.');
        return Success(new { id = $"{AddRecord(zone, host, given, "content", "ttl", apex: "", refusal: 2004).Id}" });
    }
}
