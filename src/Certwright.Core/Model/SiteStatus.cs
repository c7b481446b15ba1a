namespace Certwright;

/// <summary>How a site stands, from its stored certificate.</summary>
public sealed record SiteStatus
{
    internal SiteStatus(Site site) => Site = site;

    /// <summary>The site.</summary>
    public Site Site { get; internal init; }

    /// <summary>Its state, in one word.</summary>
    public SiteState State { get; internal init; }

    /// <summary>Where it is between sign-up and leaving.</summary>
    public SiteStage Stage { get; internal init; }

    /// <summary>The names that its tenant has asked for and not yet proved.</summary>
    public IReadOnlyList<DomainName> UnverifiedNames { get; internal init; } = [];

    /// <summary>The DNS records that its owner must publish. A list of sites leaves them out.</summary>
    public IReadOnlyList<RequiredRecord> Records { get; internal init; } = [];

    /// <summary>Whether its certificate was uploaded or imported, and not ordered here.</summary>
    public bool IsUploaded { get; internal init; }

    /// <summary>
    /// The certificate's serial number, in hexadecimal. Null without a certificate, as are the times.
    /// </summary>
    public string? Serial { get; internal init; }

    /// <summary>When the certificate became valid.</summary>
    public DateTimeOffset? IssuedAt { get; internal init; }

    /// <summary>When the certificate expires.</summary>
    public DateTimeOffset? ExpiresAt { get; internal init; }

    /// <summary>When the certificate is to be renewed.</summary>
    public DateTimeOffset? RenewAt { get; internal init; }

    /// <summary>Why the last try failed, or why the site cannot be read; else null.</summary>
    public SiteError? LastError { get; internal init; }

    /// <summary>Why and until when it waits for a rate limit or a pause that its CA asked for; else null.</summary>
    public SiteWait? Wait { get; internal init; }

    /// <summary>How each of its targets stands, then the events that still wait for its hooks.</summary>
    public IReadOnlyList<DeliveryStatus> Deliveries { get; internal init; } = [];
}

/// <summary>
/// A site's state: the first that applies of expired, failing, revoked and due, else valid or pending. Later releases
/// may add values.
/// </summary>
public enum SiteState
{
    /// <summary>It has no certificate yet.</summary>
    Pending,

    /// <summary>Its certificate is good.</summary>
    Valid,

    /// <summary>Its certificate is to be replaced: its time has come, or the site has changed.</summary>
    Due,

    /// <summary>Its certificate was revoked, and is to be replaced.</summary>
    Revoked,

    /// <summary>The last try failed.</summary>
    Failing,

    /// <summary>Its certificate has expired.</summary>
    Expired,
}
