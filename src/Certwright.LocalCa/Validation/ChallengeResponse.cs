using Certwright.LocalCa.Orders;

namespace Certwright.LocalCa.Validation;

/// <summary>What a client says that it has published.</summary>
internal sealed record ChallengeResponse(
    string Type,
    Identifier Identifier,
    string Token,
    string Thumbprint,
    string AccountUrl
)
{
    /// <summary>RFC 8555 §8.1.</summary>
    public string KeyAuthorization => $"{Token}.{Thumbprint}";
}
