using System.Buffers.Text;
using System.Collections.Concurrent;
using System.Net;
using System.Text.Json;
using System.Text.Json.Nodes;

namespace Certwright.Acme.Tests;

/// <summary>A CA that answers from a script, for faults that Pebble cannot show. It is strict about nonces, URLs and media types.</summary>
internal sealed class ScriptedCa : HttpMessageHandler
{
    public const string Root = "https://ca.test";
    private readonly ConcurrentDictionary<string, Func<Call, HttpResponseMessage>[]> _script = [];
    private readonly ConcurrentDictionary<string, bool> _nonces = [];
    private readonly PrivateKey _key = PrivateKey.Generate(KeyType.EcP256);

    public ScriptedCa()
    {
        Client = new(
            new()
            {
                DirectoryUrl = new($"{Root}/dir"),
                HttpHandler = this,
                TimeProvider = Time,
                RequestTimeout = SkippingTime.Never,
                PackageAgent = "shop/2.0\r\nX: y",
            }
        );
        Account = Client.UseAccount(_key, new($"{Root}/account"));
        On("/dir", _ => Json(Directory));
        On("/nonce", _ => new(HttpStatusCode.OK));
    }

    public SkippingTime Time { get; } = new();

    public AcmeClient Client { get; }

    public AcmeAccount Account { get; }

    public JsonObject Directory { get; } =
        new()
        {
            ["newNonce"] = $"{Root}/nonce",
            ["newAccount"] = $"{Root}/new-account",
            ["newOrder"] = $"{Root}/new-order",
        };

    public ConcurrentQueue<Call> Calls { get; } = [];

    /// <summary>Awaited before each answer.</summary>
    public Func<Call, CancellationToken, Task> Hold { get; set; } = (_, _) => Task.CompletedTask;

    public static NewOrderRequest OneName { get; } = new() { Identifiers = [AcmeIdentifier.Dns("a.test")] };

    public static AcmeOrder OrderThatIs(AcmeStatus status) =>
        new()
        {
            Url = new($"{Root}/order"),
            Finalize = new($"{Root}/finalize"),
            Status = status,
            Certificate = status == AcmeStatus.Valid ? new($"{Root}/cert") : null,
        };

    public static HttpResponseMessage Text(string body, int status = 200) =>
        new((HttpStatusCode)status) { Content = new StringContent(body) };

    public static HttpResponseMessage Json(object body, int status = 200) =>
        Text(JsonSerializer.Serialize(body), status);

    public static HttpResponseMessage Problem(int status, string type, string detail = "No") =>
        Json(new { type = $"urn:ietf:params:acme:error:{type}", detail }, status);

    public static HttpResponseMessage Order(string status, params string[] authorizations) =>
        Json(
                new
                {
                    status,
                    authorizations = authorizations.Select(path => Root + path),
                    finalize = $"{Root}/finalize",
                    certificate = status == "valid" ? $"{Root}/cert" : null,
                }
            )
            .With("Location", $"{Root}/order");

    public static HttpResponseMessage Authorization(string name, string status = "pending") =>
        Json(
            new
            {
                status,
                identifier = new { type = "dns", value = name },
                challenges = new[]
                {
                    new
                    {
                        type = "http-01",
                        url = $"{Root}/challenge",
                        status = "pending",
                        token = "token",
                    },
                },
            }
        );

    /// <summary>The replies to a path, in turn; the last one repeats.</summary>
    public void On(string path, params Func<Call, HttpResponseMessage>[] replies) => _script[path] = replies;

    public List<Call> CallsTo(string path) => [.. Calls.Where(call => call.Path == path)];

    protected override async Task<HttpResponseMessage> SendAsync(
        HttpRequestMessage request,
        CancellationToken cancellationToken
    )
    {
        var call = new Call(
            request.RequestUri.AbsolutePath,
            request.Headers.NonValidated["User-Agent"].ToString(),
            Time.Elapsed
        );
        Assert.NotEmpty(request.Headers.AcceptLanguage);
        if (request.Method == HttpMethod.Post)
        {
            var jws = JsonNode.Parse(await request.Content.ReadAsStringAsync(cancellationToken));
            call = call with { Header = Decode(jws["protected"]), Payload = Decode(jws["payload"]) };
            Assert.Equal("application/jose+json", request.Content.Headers.ContentType.ToString());
            Assert.Equal(request.RequestUri.OriginalString, (string)call.Header["url"]);
            Assert.True(
                _nonces.TryRemove((string)call.Header["nonce"], out _),
                "The nonce was not issued, or was used twice."
            );
        }

        var replies = _script[call.Path];
        var reply = replies[Math.Min(CallsTo(call.Path).Count, replies.Length - 1)];
        Calls.Enqueue(call);
        await Hold(call, cancellationToken);
        var response = reply(call);
        if (request.Method != HttpMethod.Get)
        {
            call.NonceGiven = Guid.NewGuid().ToString("N");
            _nonces[call.NonceGiven] = true;
            response.With("Replay-Nonce", call.NonceGiven);
        }

        return response;
    }

    protected override void Dispose(bool disposing)
    {
        Client.Dispose();
        _key.Dispose();
        base.Dispose(disposing);
    }

    private static JsonNode Decode(JsonNode part) =>
        (string)part is { Length: > 0 } text ? JsonNode.Parse(Base64Url.DecodeFromChars(text)) : null;
}

internal sealed record Call(string Path, string UserAgent, TimeSpan At, JsonNode Header = null, JsonNode Payload = null)
{
    public string NonceGiven { get; set; }
}

internal static class Replies
{
    public static HttpResponseMessage With(this HttpResponseMessage response, string header, string value)
    {
        response.Headers.TryAddWithoutValidation(header, value);
        return response;
    }
}
