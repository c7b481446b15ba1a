using System.Text.Json.Nodes;

namespace Certwright.LocalCa.Protocol;

/// <summary>A refusal, sent as a problem document (RFC 8555 §6.7).</summary>
internal sealed class ProblemException(string type, string detail, int status = 400) : Exception(detail)
{
    public string Type => type;

    public int Status => status;

    public string? Location { get; init; }

    /// <summary>A further member of the document.</summary>
    public (string Name, JsonNode Value)? Extension { get; init; }

    public static ProblemException Malformed(string detail, int status = 400) => new("malformed", detail, status);

    public static ProblemException Unauthorized(string detail, int status = 403) => new("unauthorized", detail, status);

    public static ProblemException NotFound(string what) => Malformed($"There is no such {what}.", 404);

    /// <summary>Someone else's text, cut short and made safe for a message and a log line.</summary>
    public static string Quote(string? text)
    {
        const int MaxLength = 256;
        text ??= "";
        var printable = string.Concat(text.Take(MaxLength).Select(c => c is >= ' ' and <= '~' ? c : '?'));
        var ellipsis = text.Length > MaxLength ? "..." : "";
        return $"\"{printable}{ellipsis}\"";
    }

    public JsonObject ToJson()
    {
        var json = new JsonObject
        {
            ["type"] = "urn:ietf:params:acme:error:" + type,
            ["detail"] = Message,
            ["status"] = status,
        };
        return Extension is var (name, value) ? json.With(name, value.DeepClone()) : json;
    }
}
