using System.Text.Json.Serialization;

namespace Certwright;

/// <summary>What the engine remembers of a site between jobs, kept in its schedule.</summary>
internal sealed record SiteNotes : VersionedRecord
{
    /// <summary>The ACME client cuts a longer Retry-After to this.</summary>
    public static readonly TimeSpan LongestCaWait = TimeSpan.FromDays(7);

    private static readonly SiteNotes None = new();

    /// <summary>The names and settings that the schedule was made for.</summary>
    public string? Fingerprint { get; init; }

    /// <summary>The CA of the certificate last seen.</summary>
    public string? Directory { get; init; }

    /// <summary>
    /// The certificate that <see cref="Pair"/>, <see cref="Ari"/> and <see cref="WarnedAt"/> are about.
    /// </summary>
    public string? Serial { get; init; }

    /// <summary>A hash of a key and certificate that were seen to match, which saves parsing the key again.</summary>
    public string? Pair { get; init; }

    [JsonPropertyName("advice")]
    public AriState? Ari { get; init; }

    /// <summary>When <c>cert_expiring</c> was last raised.</summary>
    public DateTimeOffset? WarnedAt { get; init; }

    /// <summary>Failures in a row.</summary>
    public int Failures { get; init; }

    /// <summary>Release 1.0.0 stored a proxy's password here, so it is cut when read too.</summary>
    public string? Error
    {
        get;
        init => field = value is null ? null : UrlSecrets.Cut(value);
    }

    public string? Remedy { get; init; }

    /// <summary>As <see cref="SiteError.Code"/>.</summary>
    public string? Code { get; init; }

    /// <summary>The tenant that the certificate of <see cref="Serial"/> was last served for.</summary>
    public string? Owner { get; init; }

    public LookNotes? Look { get; init; }

    /// <summary>As <see cref="SiteError.IsAboutNames"/>.</summary>
    public bool AboutNames { get; init; }

    /// <summary>When the last failure was, by the clock that also set its waits.</summary>
    public DateTimeOffset? FailedAt { get; init; }

    /// <summary>A forced renewal of this certificate was begun, so the journal may hold its order.</summary>
    public bool Forced { get; init; }

    /// <summary>The end of our own back-off.</summary>
    public DateTimeOffset? RetryAt { get; init; }

    /// <summary>The challenge type that failed last, which the next try puts last.</summary>
    public string? FailedType { get; init; }

    /// <summary>By directory, the time before which that CA asked not to hear of this site.</summary>
    public Dictionary<string, DateTimeOffset>? CaWaits { get; init; }

    /// <summary>The site's place in the line behind a rate limit.</summary>
    public DateTimeOffset? PacedUntil { get; init; }

    /// <summary>Why the site was last put off, for a limit or by its CA.</summary>
    public WaitNote? Wait { get; init; }

    /// <summary>Whether the certificate is marked as revoked, so that jobs can be ranked before it is read.</summary>
    public bool Revoked { get; init; }

    /// <summary>Whether our own check of its names failed, which puts it last for the CA's limits.</summary>
    public bool OwnCheckFailed { get; init; }

    public SiteError? LastError =>
        Error is null
            ? null
            : new(Error)
            {
                Remedy = Remedy,
                RetryAt = RetryAt,
                IsAboutNames = AboutNames,
                Code = Look?.Fault?.Code ?? Code ?? (AboutNames ? ErrorCodes.ValidationFailed : ErrorCodes.Other),
                Seen = Look?.Fault,
            };

    public static SiteNotes Of(Site site) => Read<SiteNotes>(site.Schedule?.Notes) ?? None;

    /// <summary>
    /// Null when a newer release wrote them, which stops orders for the site but must not stop it from being served.
    /// </summary>
    public static SiteNotes? Peek(Site site)
    {
        try
        {
            return Of(site);
        }
        catch (NewerFormatException)
        {
            return null;
        }
    }

    /// <summary>Adds a CA's wait, and drops those that are over.</summary>
    public SiteNotes WithCaWait(string directory, DateTimeOffset until, DateTimeOffset now)
    {
        var waits = (CaWaits ?? []).Where(wait => StoredTime.IsInForce(wait.Value, LongestCaWait, now)).ToDictionary();
        waits[directory] = until;
        return this with { CaWaits = waits };
    }

    /// <summary>Keeps renewal information about the same certificate that was fetched but not yet stored.</summary>
    public SiteNotes WithNewerAriOf(SiteNotes other)
    {
        if (other.Serial != Serial || other.Ari is not { } fetched || Ari?.AskAt > fetched.AskAt)
        {
            return this;
        }

        return this with
        {
            Ari = fetched,
        };
    }

    public SiteNotes WithFailure(SiteError error, string? failedType, DateTimeOffset now) =>
        this with
        {
            Failures = Failures + 1,
            FailedAt = now,
            Error = error.Message,
            Remedy = error.Remedy,
            AboutNames = error.IsAboutNames,
            Code = error.Code,
            RetryAt = error.RetryAt,
            FailedType = failedType,
            PacedUntil = null,
            Wait = null,
        };

    public SiteNotes Healthy() =>
        this with
        {
            Failures = 0,
            FailedAt = null,
            Forced = false,
            Error = null,
            Remedy = null,
            AboutNames = false,
            Code = null,
            RetryAt = null,
            FailedType = null,
            PacedUntil = null,
            Wait = null,
        };
}

/// <summary>The CA's last word on when to renew (RFC 9773), if any, and when to ask again.</summary>
internal sealed record AriState(
    DateTimeOffset AskAt,
    DateTimeOffset? Start,
    DateTimeOffset? End,
    string? ExplanationUrl
)
{
    /// <summary>
    /// The rounds that ask again. They store no unchanged answer, so <see cref="AskAt"/> then falls behind.
    /// </summary>
    public AriRound Round { get; init; }

    /// <summary>Whether the window was over when the CA first gave it, which is how it tells of a revocation.</summary>
    public bool WasOver { get; init; }

    /// <summary>
    /// Whether the CA has ARI and does not know the certificate, as when it was imported from another CA.
    /// </summary>
    public bool IsUnknownToCa { get; init; }
}
