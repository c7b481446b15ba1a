using System.Text.Json.Serialization;
using Certwright.Challenges;
using Certwright.Pacing;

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

    /// <summary>
    /// What release 1.0.0 wrote in place of <see cref="Reserved"/>: that all certificate limits were spent.
    /// </summary>
    public bool Counted { get; init; }

    /// <summary>The limits to give back if it ends without a certificate.</summary>
    public IReadOnlyList<Limit>? Reserved { get; init; }

    /// <summary>The limits to give back if it ends with one. See <see cref="OrderCharge.Halves"/>.</summary>
    public IReadOnlyList<Limit>? Halves { get; init; }

    /// <summary>
    /// Whether the CA may have issued it, so that it is kept through one more try that cannot read it.
    /// </summary>
    public bool MayBeIssued { get; init; }

    /// <summary>The challenges that may be published.</summary>
    [JsonPropertyName("proofs")]
    public IReadOnlyList<PublishedChallenge> Challenges { get; init; } = [];
}
