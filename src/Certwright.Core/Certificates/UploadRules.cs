using Certwright.Configuration;

namespace Certwright.Certificates;

/// <summary>What the setting <c>issue</c> means for a site's certificate.</summary>
internal static class UploadRules
{
    private static readonly TimeSpan FallbackMargin = TimeSpan.FromDays(14);

    public static SiteError Missing { get; } =
        new LookProblem(
            ErrorCodes.CertificateMissing,
            "The site has no certificate, and its issue setting is never.",
            "Upload a certificate, or set issue to auto."
        ).ToError(retryAt: null);

    /// <summary>Whether the certificate stays, whatever its CA, its key and its further names.</summary>
    public static bool Keeps(SitePlan plan, SiteCertificate certificate) =>
        plan.Issue switch
        {
            IssueMode.Never => true,
            IssueMode.Fallback => IsUpload(certificate)
                && !certificate.Revoked
                && !Uncovered(certificate, plan.Site).Any(),
            _ => false,
        };

    /// <summary>When a kept certificate is replaced after all; null for never.</summary>
    public static DateTimeOffset? ReplacementTime(SitePlan plan, SiteCertificate certificate)
    {
        var margin = TimeSpan.FromTicks(Math.Min(FallbackMargin.Ticks, certificate.Lifetime.Ticks / 6));
        return plan.Issue == IssueMode.Never ? null : certificate.ExpiresAt - margin;
    }

    public static IEnumerable<DomainName> Uncovered(SiteCertificate certificate, Site site) =>
        site.Altnames.Where(name => !certificate.Altnames.Any(own => own.Covers(name)));

    // Release 1.0.0 did not mark what it imported. No public ACME CA issues for this long.
    public static bool IsUpload(SiteCertificate certificate) =>
        certificate.Provenance?.Uploaded ?? certificate.Lifetime.TotalDays > 100;
}
