using System.Text.Json.Serialization;

namespace Certwright;

/// <summary>What our own check says of a name, or of all of a site's. The numbers are stored.</summary>
internal enum Reach
{
    /// <summary>A trial challenge arrived, so an order would pass.</summary>
    Ready = 0,

    /// <summary>
    /// The name may well point here, and the trial did not arrive, as behind NAT. Only the CA can tell.
    /// </summary>
    Unconfirmed = 1,

    /// <summary>The look itself failed, which says nothing about the name.</summary>
    Unknown = 2,

    /// <summary>A record is in the way, or only some of a site's names point here.</summary>
    Blocked = 3,

    /// <summary>It points elsewhere, or nowhere.</summary>
    Away = 4,
}

/// <summary>What a look found wrong, in words for the owner of the name.</summary>
/// <param name="Code">One of <see cref="ErrorCodes"/>.</param>
/// <param name="Message">What is there now.</param>
/// <param name="Remedy">One sentence to act on.</param>
internal sealed record LookProblem(string Code, string Message, [property: JsonPropertyName("advice")] string Remedy)
{
    public SiteError ToError(DateTimeOffset? retryAt) =>
        new(Message)
        {
            Code = Code,
            Remedy = Remedy,
            RetryAt = retryAt,
            Seen = this,
        };
}

/// <summary>What the engine remembers of its looks at a site's names.</summary>
internal sealed record LookNotes
{
    /// <summary>Whose site was looked at. The next tenant of the subject starts afresh.</summary>
    public string? Tenant { get; init; }

    public Reach Reach { get; init; }

    /// <summary>Null when the site is ready.</summary>
    public LookProblem? Problem { get; init; }

    /// <summary>When the last look began.</summary>
    public DateTimeOffset At { get; init; }

    /// <summary>Null when no further look is planned.</summary>
    public DateTimeOffset? NextAt { get; init; }

    /// <summary>Looks are frequent from this time, and then slow down.</summary>
    public DateTimeOffset? EagerSince { get; init; }

    /// <summary>The start of the time that <c>removeAfter</c> counts.</summary>
    public DateTimeOffset? AbsentSince { get; init; }

    /// <summary>
    /// Whether a tenant's site that had a certificate has left. A look that fails does not change it.
    /// </summary>
    public bool Moved { get; init; }

    /// <summary>The addresses at which our own check last passed. Null if it is not known to pass.</summary>
    public IReadOnlyList<string>? Home { get; init; }

    /// <summary>A hash of the addresses that the last look found.</summary>
    public string? Addresses { get; init; }

    /// <summary>The same hash from when the CA last refused.</summary>
    public string? RefusedAddresses { get; init; }

    /// <summary>How often a look has cut the back-off short since the last certificate.</summary>
    public int EarlyOrders { get; init; }

    public bool IsFailing => Reach != Reach.Ready;

    /// <summary>Whether DNS said for certain that an order would fail.</summary>
    public bool IsNegative => Reach is Reach.Away or Reach.Blocked;

    /// <summary>The problem, when it lies with the names and not with us.</summary>
    public LookProblem? Fault => IsNegative || Problem?.Code == ErrorCodes.DnsFailure ? Problem : null;
}
