using System.Buffers.Text;
using System.Collections.Concurrent;
using System.Net;
using System.Text;
using System.Text.Json.Nodes;

namespace Certwright.Core.Tests.Support;

/// <summary>Sits between the engine and the CAs: it records every request, and lets a test answer in the CA's place.</summary>
internal sealed class Wire(HttpMessageHandler inner) : DelegatingHandler(inner)
{
    public ConcurrentQueue<Exchange> Seen { get; } = new();

    /// <summary>Gives the reply, or null to let the request through.</summary>
    public Func<Exchange, Task<HttpResponseMessage>> Fault { get; set; }

    public static HttpResponseMessage Problem(int status, string type, string retryAfter = null, object more = null)
    {
        var body = Json.Of(new { type = $"urn:ietf:params:acme:error:{type}", detail = $"The CA says {type}" })
            .With(more);
        var reply = new HttpResponseMessage((HttpStatusCode)status)
        {
            Content = new StringContent(body.ToJsonString(), Encoding.UTF8, "application/problem+json"),
        };
        if (retryAfter is not null)
        {
            reply.Headers.Add("Retry-After", retryAfter);
        }

        return reply;
    }

    public int Count(Step step) => Seen.Count(exchange => exchange.Step == step);

    public IReadOnlyList<JsonNode> Payloads(Step step) =>
        [.. Seen.Where(exchange => exchange.Step == step).Select(exchange => exchange.Payload)];

    /// <summary>Answers the next requests of one kind in the CA's place.</summary>
    public void Answer(Step step, Func<HttpResponseMessage> reply, int times = int.MaxValue) =>
        Fault = async exchange => exchange.Step == step && Interlocked.Decrement(ref times) >= 0 ? reply() : null;

    protected override async Task<HttpResponseMessage> SendAsync(
        HttpRequestMessage request,
        CancellationToken cancellationToken
    )
    {
        var exchange = new Exchange(
            request,
            request.Content is null ? null : await request.Content.ReadAsStringAsync(cancellationToken),
            () => base.SendAsync(request, cancellationToken)
        );
        Seen.Enqueue(exchange);
        return (Fault is { } fault ? await fault(exchange).WaitAsync(cancellationToken) : null)
            ?? await exchange.Forward();
    }
}

internal enum Step
{
    Other,
    Directory,
    NewAccount,
    NewOrder,
    Authorization,
    Challenge,
    Order,
    Finalize,
    Certificate,
    RenewalInfo,
    Revoke,
}

internal sealed record Exchange(HttpRequestMessage Request, string Body, Func<Task<HttpResponseMessage>> Forward)
{
    // As Pebble and the local CA spell their paths; the first that fits decides.
    private static readonly (string Part, Step Step)[] Paths =
    [
        ("/dir", Step.Directory),
        ("/sign-me-up", Step.NewAccount),
        ("/new-account", Step.NewAccount),
        ("/order-plz", Step.NewOrder),
        ("/new-order", Step.NewOrder),
        ("/finalize", Step.Finalize),
        ("/revoke", Step.Revoke),
        ("/renewal-info", Step.RenewalInfo),
        ("/chal", Step.Challenge),
        ("/auth", Step.Authorization),
        ("/my-order", Step.Order),
        ("/order", Step.Order),
        ("/cert", Step.Certificate),
    ];

    public Step Step { get; } =
        Request.RequestUri.Segments switch
        {
            [_, "order/", _, "finalize"] => Step.Finalize,
            [_, "authz/", _, _] => Step.Challenge,
            _ => Paths
                .FirstOrDefault(path => Request.RequestUri.AbsolutePath.StartsWith(path.Part, StringComparison.Ordinal))
                .Step,
        };

    public JsonNode Payload => JsonNode.Parse(Base64Url.DecodeFromChars((string)JsonNode.Parse(Body)["payload"]));

    public bool IsFor(string directoryUrl) => Request.RequestUri.Authority == new Uri(directoryUrl).Authority;

    /// <summary>The CA's own reply, with its JSON changed.</summary>
    public async Task<HttpResponseMessage> EditAsync(Action<JsonNode> edit)
    {
        var reply = await Forward();
        if (reply.IsSuccessStatusCode)
        {
            var json = JsonNode.Parse(await reply.Content.ReadAsStringAsync());
            edit(json);
            reply.Content = new StringContent(json.ToJsonString(), Encoding.UTF8, "application/json");
        }

        return reply;
    }
}
