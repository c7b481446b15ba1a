using System.Text.Json.Nodes;

namespace Certwright.Acme;

/// <summary>A request to the CA. Signed and without a payload, it is a POST-as-GET (RFC 8555 section 6.3).</summary>
internal sealed record AcmeRequest(AcmeStep Step, Uri Url, JsonObject? Payload = null)
{
    public string? Accept { get; init; }

    /// <summary>
    /// True where the caller deals with a passing fault itself, and the request is not simply sent again.
    /// </summary>
    public bool SendOnce { get; init; }

    /// <summary>Whether the CA has made the account and answered none of its requests yet.</summary>
    public bool AccountIsNew { get; init; }
}
