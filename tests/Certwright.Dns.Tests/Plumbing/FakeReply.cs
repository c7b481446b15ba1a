using System.Net;
using System.Text;
using System.Text.Json;

namespace Certwright.Dns.Tests.Plumbing;

public sealed record FakeReply(int Status, string Body = "", string ContentType = "text/plain")
{
    public Dictionary<string, string> Headers { get; init; } = [];

    public static FakeReply Json(int status, object body) =>
        new(status, JsonSerializer.Serialize(body), "application/json");

    public FakeReply With(string header, string value) => this with { Headers = new(Headers) { [header] = value } };

    public HttpResponseMessage ToMessage()
    {
        var message = new HttpResponseMessage((HttpStatusCode)Status)
        {
            Content = new StringContent(Body, Encoding.UTF8, ContentType),
        };
        foreach (var (name, value) in Headers)
        {
            message.Headers.TryAddWithoutValidation(name, value);
        }

        return message;
    }
}

/// <summary>Ends a request early, from any depth of a fake.</summary>
public sealed class FakeRefusalException(FakeReply reply) : Exception
{
    public FakeReply Reply => reply;
}
