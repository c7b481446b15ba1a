using System.Text.Json.Serialization;
using Certwright.Challenges;

namespace Certwright.Issuance;

/// <summary>An order in progress: enough to resume it after a crash, and to remove its challenges.</summary>
internal sealed record PendingOrder : VersionedRecord
{
    public DateTimeOffset Started { get; init; }

    /// <summary>Null before the order is placed, and once it is of no more use.</summary>
    public string? Url { get; init; }

    public string? Key { get; init; }

    /// <summary>
    /// A hash of what was asked for and of the certificate to be replaced. No other order is resumed.
    /// </summary>
    public string? Purpose { get; init; }

    /// <summary>Whether the certificate limits were spent on it, and so are given back if it fails.</summary>
    public bool Counted { get; init; }

    /// <summary>The challenges that may be published.</summary>
    [JsonPropertyName("proofs")]
    public IReadOnlyList<PublishedChallenge> Challenges { get; init; } = [];
}
