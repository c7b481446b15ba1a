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

    /// <summary>Whose site it was placed for; empty for the operator's. Release 1.0.0 wrote none.</summary>
    public string? Tenant { get; init; }

    /// <summary>
    /// What release 1.0.0 wrote in place of <see cref="Reserved"/>: that all certificate limits were spent.
    /// </summary>
    public bool Counted { get; init; }

    /// <summary>The limits to give back if it ends without a certificate.</summary>
    public IReadOnlyList<Limit>? Reserved { get; init; }

    /// <summary>The limits to give back if it ends with one. See <see cref="OrderCharge.Halves"/>.</summary>
    public IReadOnlyList<Limit>? Halves { get; init; }

    /// <summary>The URL of the account that placed it. Release 1.0.0 wrote none.</summary>
    public string? Account { get; init; }

    /// <summary>
    /// Whether it is known to have stopped before its CSR was sent. Any other order may hold a certificate, so that
    /// nothing need be written between the challenges and the CSR.
    /// </summary>
    public bool IsUnfinalized { get; init; }

    /// <summary>Whether the CA denied knowing it at the last try.</summary>
    public bool WasMissing { get; init; }

    /// <summary>The tries that failed while it may have held a certificate.</summary>
    public int FailedTries { get; init; }

    /// <summary>The challenges that may be published.</summary>
    [JsonPropertyName("proofs")]
    public IReadOnlyList<PublishedChallenge> Challenges { get; init; } = [];

    /// <summary>Another tenant's order is not, since that tenant may have been given its key and certificate.</summary>
    public bool IsFor(OrderAttempt attempt) =>
        Purpose == attempt.Purpose && (Tenant is null || Tenant == attempt.Owner);

    /// <summary>Whether the limits that it reserved are free again once the attempt's order takes its place.</summary>
    public bool IsRefundedBy(OrderAttempt attempt) => IsFor(attempt) || (Purpose == attempt.Purpose && IsUnfinalized);

    public bool IsKeptFor(OrderAttempt attempt) => Url is not null && IsFor(attempt);

    public bool MayBeIssuedFor(OrderAttempt attempt) => IsKeptFor(attempt) && !IsUnfinalized;
}
