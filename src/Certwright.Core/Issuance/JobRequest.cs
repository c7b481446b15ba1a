namespace Certwright.Issuance;

internal sealed record JobRequest
{
    public bool Force { get; init; }

    /// <summary>Skips our own back-off, never the CA's.</summary>
    public bool SkipBackoff { get; init; }

    /// <summary>A visitor is waiting.</summary>
    public bool Urgent { get; init; }
}
