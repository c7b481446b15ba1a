using System.Text.Json.Nodes;

namespace Certwright.Acme;

/// <summary>A request to sign and post. Without a payload it is a POST-as-GET (RFC 8555 section 6.3).</summary>
internal sealed record AcmeRequest(Uri Url, JsonObject? Payload = null)
{
    public string? Accept { get; init; }

    /// <summary>False where the caller must find out whether a request took effect before it is sent again.</summary>
    public bool RepeatWhenBusy { get; init; } = true;
}
