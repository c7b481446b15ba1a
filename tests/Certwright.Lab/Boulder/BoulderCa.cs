using System.Buffers.Text;
using System.Net;
using System.Text.Json.Nodes;

namespace Certwright.Lab;

/// <summary>
/// A CA in memory that follows the rules of Boulder, which Let's Encrypt runs: its limits and their messages, its name
/// and key policy, revocation, lagging reads and challenges that stay pending. It answers for any host, on the test's
/// clock. So that a large fleet is affordable, it checks no signature or nonce, signs no certificate, and asks
/// <see cref="Validate"/> in place of the network.
/// </summary>
public sealed class BoulderCa : HttpMessageHandler
{
    private readonly Lock _gate = new();
    private readonly BoulderState _state;
    private readonly BoulderAccounts _accounts;
    private readonly BoulderOrders _orders;
    private readonly BoulderCertificates _certificates;
    private readonly List<BoulderException> _refusals = [];

    public BoulderCa(TimeProvider time)
    {
        _state = new(time);
        _accounts = new(_state, Limits);
        _certificates = new(_state);
        _orders = new(this, _state, _certificates);
    }

    public BoulderLimits Limits { get; } = new();

    /// <summary>Gives null when the challenge passes, or else the reason. By default all pass.</summary>
    public Func<BoulderValidation, string> Validate { get; set; } = _ => null;

    /// <summary>
    /// How many reads of a new order, authorization or certificate get 404, as from a replica that lags.
    /// </summary>
    public int Lag { get; set; }

    /// <summary>How many reads see an answered challenge as still pending.</summary>
    public int ValidationReads { get; set; }

    /// <summary>Whether finalize answers <c>processing</c>, as it does in production.</summary>
    public bool FinalizesLater { get; set; }

    /// <summary>
    /// Whether every name counts as validated already, which saves a large simulation half of its requests.
    /// </summary>
    public bool Preauthorizes { get; set; }

    /// <summary>
    /// How long before their end the certificates that it issues from now on are to be renewed. The default is
    /// Boulder's: a third of their life, or half of a short one.
    /// </summary>
    public TimeSpan? RenewalMargin
    {
        get => _state.RenewalMargin;
        set => _state.RenewalMargin = value;
    }

    /// <summary>Every error that it has answered with.</summary>
    public IReadOnlyList<BoulderException> Refusals => Locked(() => _refusals.ToList());

    public IReadOnlyList<BoulderCertificate> Certificates => Locked(() => _state.Certificates.ToList());

    public int OrderCount => Locked(() => _state.Orders.Count);

    /// <summary>The orders that replaced a certificate inside its window, which no limit applies to.</summary>
    public int ExemptOrderCount => Locked(() => _state.ExemptOrders);

    public int AccountCount => Locked(() => _state.Accounts.Count);

    public int BlockedKeyCount => Locked(() => _state.BlockedKeys.Count);

    /// <summary>The last certificate whose first name, in the order as placed, is this one.</summary>
    public BoulderCertificate Newest(string name) => Locked(() => _state.Newest.GetValueOrDefault(name));

    /// <summary>
    /// Issues to an account that is nobody's, as another client would have had it. No limit is spent.
    /// </summary>
    public BoulderCertificate IssueElsewhere(byte[] publicKey, string profile, params string[] names) =>
        Locked(() => _certificates.Issue(-1, names, publicKey, BoulderProfile.Named(profile)));

    /// <summary>What its renewal information says now.</summary>
    public (DateTimeOffset Start, DateTimeOffset End) WindowOf(BoulderCertificate certificate) =>
        Locked(() => _certificates.WindowOf(certificate));

    /// <summary>As after an incident at the CA.</summary>
    public void RevokeAll() => Locked(() => _certificates.RevokeWhere(_ => true, BoulderCertificates.Superseded));

    /// <summary>As when somebody else shows that they have the certificate's key.</summary>
    public void ReportCompromise(BoulderCertificate certificate) => Locked(() => _certificates.Block(certificate));

    protected override async Task<HttpResponseMessage> SendAsync(
        HttpRequestMessage request,
        CancellationToken cancellationToken
    )
    {
        var body = request.Content is null ? null : await request.Content.ReadAsByteArrayAsync(cancellationToken);
        var call = BoulderCall.Read(request.RequestUri, body);
        var reply = Locked(() =>
        {
            try
            {
                return Route(call);
            }
            catch (BoulderException problem)
            {
                _refusals.Add(problem);
                return problem.ToReply();
            }
        });
        reply.Headers.TryAddWithoutValidation("Replay-Nonce", "bm9uY2U");
        reply.Headers.Date = _state.Now;
        return reply;
    }

    private static HttpResponseMessage Directory(BoulderCall call) =>
        BoulderCall.Reply(
            new()
            {
                ["newNonce"] = call.Url("new-nonce"),
                ["newAccount"] = call.Url("new-account"),
                ["newOrder"] = call.Url("new-order"),
                ["revokeCert"] = call.Url("revoke-cert"),
                ["keyChange"] = call.Url("key-change"),
                ["renewalInfo"] = call.Url("renewal-info"),
                ["meta"] = JsonNode.Parse(
                    """{"caaIdentities":["letsencrypt.org"],"profiles":{"classic":"","tlsserver":"","shortlived":""}}"""
                ),
            }
        );

    private HttpResponseMessage Route(BoulderCall call) =>
        call.Path switch
        {
            ["directory"] => Directory(call),
            ["new-nonce"] => new(HttpStatusCode.OK),
            ["renewal-info", var id] => _certificates.RenewalInfo(id),
            ["new-account"] => _accounts.Register(call),
            ["acct", _] => _accounts.Update(call),
            ["key-change"] => _accounts.ChangeKey(call),
            ["revoke-cert"] when call.Jwk is not null => _certificates.RevokeByKey(call),
            ["revoke-cert"] => _certificates.RevokeByAccount(call, _accounts.SignerOf(call)),
            ["new-order"] => _orders.Place(call, _accounts.SignerOf(call)),
            ["order", var id] => _orders.Read(call, _accounts.SignerOf(call), Number(id)),
            ["finalize", var id] => _orders.Finalize(call, _accounts.SignerOf(call), Number(id)),
            ["authz", var id] => _orders.Authorizations.Read(call, _accounts.SignerOf(call), Number(id)),
            ["chall", var id, var type] => _orders.Authorizations.Answer(
                call,
                _accounts.SignerOf(call),
                Number(id),
                type
            ),
            ["cert", var id] => _certificates.Download(Number(id)),
            _ => throw BoulderException.NotFound("Not found"),
        };

    private static int Number(string text) => int.Parse(text, null);

    private T Locked<T>(Func<T> work)
    {
        lock (_gate)
        {
            return work();
        }
    }
}

/// <summary>A challenge that the CA is about to judge.</summary>
public sealed record BoulderValidation(string Name, string Type, string Token);

/// <summary>One request, taken apart.</summary>
internal sealed record BoulderCall(string Origin, string[] Path, JsonNode Header, JsonNode Payload)
{
    public JsonNode Jwk => Header?["jwk"];

    public static BoulderCall Read(Uri url, byte[] body)
    {
        var jws = body is null ? null : JsonNode.Parse(body);
        var path = url.AbsolutePath.Split('/', StringSplitOptions.RemoveEmptyEntries);
        return new(url.GetLeftPart(UriPartial.Authority), path, Decode(jws?["protected"]), Decode(jws?["payload"]));
    }

    public static JsonNode Decode(JsonNode part) =>
        (string)part is { Length: > 0 } text ? JsonNode.Parse(Base64Url.DecodeFromChars(text)) : null;

    public static HttpResponseMessage Reply(JsonObject body, string location = null, bool created = false)
    {
        var reply = new HttpResponseMessage(created ? HttpStatusCode.Created : HttpStatusCode.OK)
        {
            Content = new StringContent(body.ToJsonString()),
        };
        if (location is not null)
        {
            reply.Headers.TryAddWithoutValidation("Location", location);
        }

        return reply;
    }

    public string Url(string path) => $"{Origin}/{path}";
}
