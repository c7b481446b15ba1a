using System.Text;
using System.Text.Json.Nodes;
using Microsoft.AspNetCore.Http;

namespace Certwright.LocalCa.Protocol;

/// <summary>What an endpoint answers.</summary>
internal sealed record Reply(int Status, string? ContentType = null, string? Body = null)
{
    public string? Location { get; init; }

    public (string Url, string Relation)? Link { get; init; }

    public TimeSpan? RetryAfter { get; init; }

    public static Reply Json(JsonObject body, int status = 200) => new(status, "application/json", body.ToJsonString());

    public static Reply Problem(ProblemException problem) =>
        new(problem.Status, "application/problem+json", problem.ToJson().ToJsonString())
        {
            Location = problem.Location,
        };

    public async Task WriteAsync(HttpResponse response)
    {
        response.StatusCode = Status;
        response.Headers.CacheControl = "no-store";
        response.Headers.Location = Location;
        response.Headers.RetryAfter = RetryAfter is { } wait ? $"{(long)wait.TotalSeconds}" : null;
        if (Link is var (url, relation))
        {
            response.Headers.Append("Link", $"<{url}>;rel=\"{relation}\"");
        }

        if (Body is not null)
        {
            var bytes = Encoding.UTF8.GetBytes(Body);
            response.ContentType = ContentType;
            response.ContentLength = bytes.Length;
            await response.Body.WriteAsync(bytes).ConfigureAwait(false);
        }
    }
}
