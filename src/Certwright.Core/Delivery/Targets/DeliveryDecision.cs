namespace Certwright.Delivery;

/// <summary>What to do for one site and target.</summary>
internal enum DeliveryStep
{
    /// <summary>The target is up to date, or there is nothing to give it.</summary>
    Nothing,

    /// <summary>The target has the certificate, but it may not be in effect.</summary>
    Commit,

    /// <summary>Deliver, then commit.</summary>
    Deliver,
}

/// <summary>Compares the stored certificate with what a target has.</summary>
internal static class DeliveryDecision
{
    // Clocks differ by this much without anybody noticing.
    private static readonly TimeSpan ClockSkew = TimeSpan.FromMinutes(5);

    public static bool IsBackingOff(DeliveryRecord record, string? serial, DateTimeOffset now) =>
        record.FailedSerial == serial && DeliveryBackoff.IsWaiting(record.RetryAt, now);

    public static bool IsUsable(SiteCertificate certificate, DateTimeOffset now) =>
        !certificate.Revoked && certificate.IssuedAt <= now + ClockSkew && now < certificate.ExpiresAt;

    /// <summary>What a target holds as far as the record knows, for one that is not asked.</summary>
    public static TargetContent Assumed(DeliveryRecord record, string serial) =>
        record.HasCommitted(serial) ? TargetContent.Current
        : record.Serial is null ? TargetContent.Missing
        : TargetContent.Different;

    /// <param name="record">What the target was given.</param>
    /// <param name="serial">The stored certificate.</param>
    /// <param name="content">What the target holds.</param>
    /// <param name="isUsable">Whether clients accept the stored certificate. If not, it replaces no other.</param>
    public static DeliveryStep Decide(DeliveryRecord record, string serial, TargetContent content, bool isUsable) =>
        content switch
        {
            TargetContent.Current => record.HasCommitted(serial) ? DeliveryStep.Nothing : DeliveryStep.Commit,
            TargetContent.Different when !isUsable => DeliveryStep.Nothing,
            _ => DeliveryStep.Deliver,
        };
}
