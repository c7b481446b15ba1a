namespace Certwright.Acme;

/// <summary>An order as it was when last read (RFC 8555 section 7.1.3).</summary>
public sealed record AcmeOrder
{
    /// <summary>Where the order is. Keep it, to resume after a restart.</summary>
    public required Uri Url { get; init; }

    /// <summary>Pending, ready, processing, valid or invalid.</summary>
    public required AcmeStatus Status { get; init; }

    /// <summary>The names that it is for.</summary>
    public IReadOnlyList<AcmeIdentifier> Identifiers { get; init; } = [];

    /// <summary>Its authorizations, in no particular order. Some may be valid already.</summary>
    public IReadOnlyList<Uri> Authorizations { get; init; } = [];

    /// <summary>Where the CSR goes.</summary>
    public required Uri Finalize { get; init; }

    /// <summary>Where the certificate is, once the order is valid.</summary>
    public Uri? Certificate { get; init; }

    /// <summary>Why it is invalid. CAs often tell that only on the failed challenge.</summary>
    public AcmeProblem? Error { get; init; }

    /// <summary>When the CA gives it up.</summary>
    public DateTimeOffset? Expires { get; init; }

    /// <summary>The profile that the CA applies, if it says.</summary>
    public string? Profile { get; init; }

    /// <summary>
    /// The certificate that the CA agreed this order replaces; null when it did not (RFC 9773 section 5).
    /// </summary>
    public string? Replaces { get; init; }

    internal TimeSpan? RetryAfter { get; init; }

    internal bool IsSettled => Status is not (AcmeStatus.Pending or AcmeStatus.Processing);

    internal static AcmeOrder Read(AcmeResponse response, Uri url) =>
        response.Read(json => new AcmeOrder
        {
            Url = url,
            Status = json.Status(),
            Identifiers = [.. json.Items("identifiers").Select(AcmeIdentifier.Read).OfType<AcmeIdentifier>()],
            Authorizations =
            [
                .. json.Items("authorizations")
                    .Select(item => item.AsUrl() ?? throw JsonReading.Missing("authorizations")),
            ],
            Finalize = json.RequiredUrl("finalize"),
            Certificate = json.Url("certificate"),
            Error = AcmeProblem.Read(json.Member("error")),
            Expires = json.Time("expires"),
            Profile = json.Text("profile"),
            Replaces = json.Text("replaces"),
            RetryAfter = response.RetryAfter,
        });
}
