using Certwright.Pacing;

namespace Certwright.Issuance;

internal sealed record JobRequest
{
    public bool Force { get; init; }

    /// <summary>The operator has named this very site, so that with <see cref="Force"/> no look holds it.</summary>
    public bool NamedByOperator { get; init; }

    /// <summary>Skips our own back-off, never the CA's.</summary>
    public bool SkipBackoff { get; init; }

    /// <summary>A visitor is waiting.</summary>
    public bool Urgent { get; init; }

    /// <summary>A site that waits for its DNS is looked at, even if the time for that has not come.</summary>
    public bool LookNow { get; init; }

    /// <summary>Any site is looked at, and orders only if that would pass.</summary>
    public bool Verify { get; init; }

    /// <summary>
    /// For one of several jobs that start together. It is given up once the job has been to the pacer.
    /// </summary>
    public PriorityGate.Ticket? Ticket { get; init; }
}
