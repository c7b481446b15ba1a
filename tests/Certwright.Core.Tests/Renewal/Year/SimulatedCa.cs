using System.Buffers.Text;
using System.Net;
using System.Numerics;
using System.Text.Json.Nodes;

namespace Certwright.Core.Tests.Renewal;

/// <summary>
/// A CA in memory, with Let's Encrypt's lifetimes and limits on its own count. It checks no signature, and holds every name
/// authorized but <see cref="DeadName"/>. What a client must never cause goes into <see cref="Faults"/>.
/// </summary>
internal sealed class SimulatedCa(TimeProvider time) : HttpMessageHandler
{
    public const string Origin = "https://ca.localhost";
    public const string DeadName = "dead.example";

    private readonly Lock _gate = new();
    private readonly Dictionary<string, (double Left, DateTimeOffset At)> _buckets = [];

    // An order's number is its certificate's serial.
    private readonly List<Leaf> _orders = [];

    public List<string> Faults { get; } = [];

    public Dictionary<string, Leaf> Newest { get; } = [];

    public bool IsDown { get; set; }

    public int Accounts { get; private set; }

    public int Refused { get; private set; }

    public int Issued => _orders.Count(order => order.Pem is not null);

    private DateTimeOffset Now => time.GetUtcNow();

    protected override async Task<HttpResponseMessage> SendAsync(
        HttpRequestMessage request,
        CancellationToken cancellationToken
    )
    {
        var payload = request.Content is null
            ? null
            : (string)JsonNode.Parse(await request.Content.ReadAsStringAsync(cancellationToken))["payload"];
        var json = string.IsNullOrEmpty(payload) ? null : JsonNode.Parse(Base64Url.DecodeFromChars(payload));
        lock (_gate)
        {
            Refused += IsDown ? 1 : 0;
            var reply = IsDown
                ? new(HttpStatusCode.ServiceUnavailable)
                : Route(request.RequestUri.AbsolutePath.Split('/'), json);
            reply.Headers.TryAddWithoutValidation("Replay-Nonce", "bm9uY2U");
            return reply;
        }
    }

    private static HttpResponseMessage Reply(string body, string header = null, string value = null)
    {
        var reply = new HttpResponseMessage { Content = new StringContent(body) };
        _ = header is not null && reply.Headers.TryAddWithoutValidation(header, value);
        return reply;
    }

    private static HttpResponseMessage Show(Leaf order, string status, string replaces = null) =>
        Reply(
            $$"""{"status":"{{status}}",{{(replaces is null ? "" : $"\"replaces\":\"{replaces}\",")}}"authorizations":["{{Origin}}/authz/{{order.Number}}"],"finalize":"{{Origin}}/finalize/{{order.Number}}","certificate":"{{Origin}}/cert/{{order.Number}}"}""",
            "Location",
            $"{Origin}/order/{order.Number}"
        );

    private static string Challenge(Leaf order) =>
        $$"""{"type":"http-01","url":"{{Origin}}/challenge/{{order.Number}}","token":"dG9rZW4","status":"{{order.Status}}"}""";

    private HttpResponseMessage Route(string[] path, JsonNode json) =>
        path switch
        {
            [_, "directory"] => Reply(
                $$"""
                {"newNonce":"{{Origin}}/nonce","newAccount":"{{Origin}}/new-account","newOrder":"{{Origin}}/new-order","revokeCert":"{{Origin}}/revoke","keyChange":"{{Origin}}/key",
                 "renewalInfo":"{{Origin}}/ari","meta":{"profiles":{"classic":"","tlsserver":"","shortlived":""} } }
                """
            ),
            [_, "nonce"] => Reply(""),
            [_, "new-account"] => Spend("accounts", 10, 3)
                ?? Reply("""{"status":"valid"}""", "Location", $"{Origin}/account/{++Accounts}"),
            [_, "new-order"] => Place(
                (string)json["identifiers"][0]["value"],
                (string)json["profile"],
                (string)json["replaces"]
            ),
            [_, "ari", var id] => RenewalInfo(ById(id)),
            [_, var resource, var number] when _orders[int.Parse(number, null)] is var order => resource switch
            {
                "order" => Show(order, order.Status),
                "authz" => Reply(
                    $$"""{"status":"{{order.Status}}","identifier":{"type":"dns","value":"{{order.Name}}"},"challenges":[{{Challenge(order)}}]}"""
                ),
                "challenge" => Fail(order),
                "finalize" => Issue(order, Base64Url.DecodeFromChars((string)json["csr"])),
                _ => Reply(order.Pem),
            },
            _ => new(HttpStatusCode.NotFound),
        };

    private Leaf ById(string ariId) =>
        _orders[(int)new BigInteger(Base64Url.DecodeFromChars(ariId.Split('.')[1]), isBigEndian: true)];

    private HttpResponseMessage Place(string name, string profile, string replaces)
    {
        var old = Newest.GetValueOrDefault(name);
        Require(old is null || old.RenewFrom <= Now, $"{name} was renewed needlessly");
        Require(replaces is null || ById(replaces) == old, $"{name} replaces another than its newest certificate");

        // Only a renewal that ARI asked for is exempt.
        var exempt = replaces is not null && old.RenewFrom <= Now;
        if (
            !exempt
            && (
                Spend("orders", 300, 3)
                ?? (
                    name == DeadName
                        ? null
                        : Spend($"domain {string.Join('.', name.Split('.')[^2..])}", 50, 168)
                            ?? Spend($"set {name}", 5, 168)
                )
            )
                is { } refusal
        )
        {
            return refusal;
        }

        var lifetime = profile switch
        {
            "shortlived" => TimeSpan.FromHours(160),
            "tlsserver" => TimeSpan.FromDays(45),
            _ => TimeSpan.FromDays(90),
        };
        _orders.Add(new(_orders.Count, name, lifetime) { Status = name == DeadName ? "pending" : "ready" });
        return Show(_orders[^1], _orders[^1].Status, replaces);
    }

    private HttpResponseMessage Fail(Leaf order)
    {
        order.Status = "invalid";
        Require(_orders.Count(other => other.Status == "invalid") < 1152, "the account was paused");
        return Spend("failures", 5, 1) ?? Reply(Challenge(order));
    }

    private HttpResponseMessage Issue(Leaf order, byte[] csr)
    {
        Require(order.Status == "ready", $"{order.Name} was finalized twice");
        Require(!(Newest.GetValueOrDefault(order.Name)?.ExpiresAt <= Now), $"{order.Name} lapsed");
        (order.Status, order.ExpiresAt, Newest[order.Name]) = ("valid", Now + order.Lifetime, order);
        order.RenewFrom = Now + (order.Lifetime * ((order.Lifetime.TotalDays < 10 ? 1 / 2.0 : 2 / 3.0) - 0.01));
        order.Pem = UnsignedLeaf.For(
            UnsignedLeaf.ReadRequest(csr).Key,
            [order.Name],
            order.Number,
            Now,
            order.ExpiresAt
        );
        return Show(order, "valid");
    }

    private HttpResponseMessage RenewalInfo(Leaf leaf)
    {
        Require(
            Newest[leaf.Name] == leaf && leaf.ExpiresAt > Now,
            "ARI was asked about a replaced or expired certificate"
        );
        Require(leaf.AskedAt.AddDays(1) <= Now, "ARI was asked before its Retry-After");
        leaf.AskedAt = Now;
        return Reply(
            $$"""{"suggestedWindow":{"start":"{{leaf.RenewFrom:O}}","end":"{{leaf.RenewFrom + (leaf.Lifetime / 50):O}}"} }""",
            "Retry-After",
            "86400"
        );
    }

    private HttpResponseMessage Spend(string limit, int amount, int hours)
    {
        var (left, at) = _buckets.GetValueOrDefault(limit, (amount, Now));
        left = Math.Min(amount, left + (amount * (Now - at).TotalHours / hours));
        var allowed = left > 0.999_999;
        Require(allowed, $"the limit on {limit} was passed");
        _buckets[limit] = (allowed ? left - 1 : left, Now);
        return allowed ? null : Wire.Problem(429, "rateLimited", "3600");
    }

    private void Require(bool rule, string fault)
    {
        if (!rule)
        {
            Faults.Add($"{Now:u} {fault}");
        }
    }

    internal sealed record Leaf(int Number, string Name, TimeSpan Lifetime)
    {
        public string Status { get; set; }

        public string Pem { get; set; }

        public DateTimeOffset ExpiresAt { get; set; }

        public DateTimeOffset RenewFrom { get; set; }

        public DateTimeOffset AskedAt { get; set; }
    }
}
