using System.Globalization;
using Certwright.Configuration;

namespace Certwright;

/// <summary>What became of one site.</summary>
/// <param name="Subject">The site.</param>
/// <param name="Outcome">What happened.</param>
public sealed record RenewalResult(DomainName Subject, RenewalOutcome Outcome)
{
    /// <summary>Why it failed or was put off; else null.</summary>
    public SiteError? Error { get; init; }

    /// <summary>How its targets stand afterwards. It is empty in a host, which delivers in the background.</summary>
    public IReadOnlyList<DeliveryStatus> Deliveries { get; internal init; } = [];

    /// <summary>
    /// The site's certificate afterwards. A batch drops it, so that it does not hold every key at once.
    /// </summary>
    internal SiteCertificate? Certificate { get; init; }

    /// <summary>Where its store keeps the certificate's files, if the request has a listener.</summary>
    internal string? Folder { get; init; }

    /// <summary>Set when a certificate was put off that has expired, or is about to.</summary>
    internal string? LapseWarning { get; init; }
}

/// <summary>What became of one site. Later releases may add values.</summary>
public enum RenewalOutcome
{
    /// <summary>It got its first certificate from its CAs.</summary>
    Issued,

    /// <summary>Its certificate was replaced.</summary>
    Renewed,

    /// <summary>It was not due, or another node did the work.</summary>
    Unchanged,

    /// <summary>It is due, and must wait: for a back-off, a rate limit or another node.</summary>
    Deferred,

    /// <summary>It was tried, and failed.</summary>
    Failed,
}
