using System.Net;
using System.Text;
using System.Text.Json.Nodes;

namespace Certwright.Lab;

/// <summary>An error that <see cref="BoulderCa"/> answered with.</summary>
public sealed class BoulderException(int status, string type, string detail) : Exception($"{type}: {detail}")
{
    public string Type => type;

    public TimeSpan? RetryAfter { get; init; }

    internal static BoulderException Malformed(string detail) => new(400, "malformed", detail);

    internal static BoulderException NotFound(string detail) => new(404, "malformed", detail);

    internal static BoulderException Unauthorized(string detail) => new(403, "unauthorized", detail);

    internal JsonObject ToJson() =>
        new()
        {
            ["type"] = $"urn:ietf:params:acme:error:{type}",
            ["detail"] = detail,
            ["status"] = status,
        };

    internal HttpResponseMessage ToReply() =>
        new((HttpStatusCode)status)
        {
            Content = new StringContent(ToJson().ToJsonString(), Encoding.UTF8, "application/problem+json"),
            Headers = { RetryAfter = RetryAfter is { } wait ? new(wait) : null },
        };
}
