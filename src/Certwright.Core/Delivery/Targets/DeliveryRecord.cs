using System.Text.Json.Serialization;

namespace Certwright.Delivery;

/// <summary>What one target was given for one site.</summary>
internal sealed record DeliveryRecord : VersionedRecord
{
    public string? Subject { get; init; }

    public string? Tenant { get; init; }

    /// <summary>The certificate that was last delivered and committed.</summary>
    public string? Serial { get; init; }

    /// <summary>
    /// When the certificate that was last tried expires. A record that nobody updates is swept after that.
    /// </summary>
    public DateTimeOffset? ExpiresAt { get; init; }

    /// <summary>When that certificate's life began.</summary>
    public DateTimeOffset? IssuedAt { get; init; }

    /// <summary>Where the site was read from. Only a process that reads the same can tell that it was removed.</summary>
    public SiteSource? Source { get; init; }

    public string? Location { get; init; }

    /// <summary>The further places of a target that has several, such as a key's file.</summary>
    public IReadOnlyList<string>? OtherLocations { get; init; }

    [JsonIgnore]
    public IReadOnlyList<string> Places => Location is null ? [] : [Location, .. OtherLocations ?? []];

    /// <summary>Whether the target may have been written to since its last commit.</summary>
    public bool Uncommitted { get; init; }

    public int Failures { get; init; }

    /// <summary>The certificate that the failures are about. A newer one does not wait for their back-off.</summary>
    public string? FailedSerial { get; init; }

    public string? Error { get; init; }

    public string? Remedy { get; init; }

    public DateTimeOffset? RetryAt { get; init; }

    /// <summary>When the failure was last raised as an event.</summary>
    public DateTimeOffset? ReportedAt { get; init; }

    public SiteError? LastError => Error is null ? null : new(Error) { Remedy = Remedy, RetryAt = RetryAt };

    public bool HasCommitted(string? serial) => serial is not null && Serial == serial && !Uncommitted;

    public DeliveryStatus ToStatus(DomainName subject, string target, string? storedSerial)
    {
        var state =
            Error is not null ? DeliveryState.Failing
            : HasCommitted(storedSerial) ? DeliveryState.Delivered
            : DeliveryState.Pending;
        return new(subject, target, state)
        {
            Serial = Serial,
            Error = LastError,
            Location = Location,
        };
    }

    /// <summary>Other places have been given nothing yet.</summary>
    public DeliveryRecord At(IReadOnlyList<string> places) =>
        Places.SequenceEqual(places)
            ? this
            : this with
            {
                Serial = null,
                Location = places.Count > 0 ? places[0] : null,
                OtherLocations = places.Count > 1 ? [.. places.Skip(1)] : null,
            };

    public DeliveryRecord WithoutFailure() =>
        this with
        {
            Failures = 0,
            FailedSerial = null,
            Error = null,
            Remedy = null,
            RetryAt = null,
            ReportedAt = null,
        };

    public DeliveryRecord WithFailure(SiteError error, string? serial, DateTimeOffset now) =>
        this with
        {
            Failures = Failures + 1,
            FailedSerial = serial,
            Error = error.Message,
            Remedy = error.Remedy,
            RetryAt = DeliveryBackoff.RetryAt(Failures + 1, now, error.RetryAt),
        };
}

/// <summary>The site that a place, such as a file, belongs to.</summary>
internal sealed record PlaceRecord : VersionedRecord
{
    public string? Subject { get; init; }

    public SiteSource? Source { get; init; }
}
