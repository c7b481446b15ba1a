using Certwright.Pacing;

namespace Certwright.Issuance;

internal sealed record JobRequest
{
    public bool Force { get; init; }

    /// <summary>Skips our own back-off, never the CA's.</summary>
    public bool SkipBackoff { get; init; }

    /// <summary>A visitor is waiting.</summary>
    public bool Urgent { get; init; }

    /// <summary>For one of several jobs that start together. It is given up once the job has been to the pacer.</summary>
    public PriorityGate.Ticket? Ticket { get; init; }
}
