namespace Certwright;

/// <summary>
/// The engine's plan for one site. A manager keeps it whole, to the millisecond. It is an index: the stored certificate
/// is the truth.
/// </summary>
public sealed record SiteSchedule
{
    /// <summary>
    /// When the site next needs attention: to renew, to retry, or to ask the CA for renewal information. Index this.
    /// </summary>
    public required DateTimeOffset DueAt { get; init; }

    /// <summary>When the certificate is to be renewed. Null without a certificate.</summary>
    public DateTimeOffset? RenewAt { get; init; }

    /// <summary>When the certificate expires. Null without a certificate.</summary>
    public DateTimeOffset? ExpiresAt { get; init; }

    /// <summary>Whether the last try failed.</summary>
    public bool Failing { get; init; }

    /// <summary>The engine's own notes, such as the back-off and the last error. Keep the text as it is.</summary>
    public string? Notes { get; init; }
}
