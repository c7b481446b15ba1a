using System.Diagnostics.CodeAnalysis;
using Certwright.Certificates;
using Certwright.Configuration;
using Certwright.Issuance;
using Certwright.Sites;

namespace Certwright.Serving;

/// <summary>
/// Greenlock's <c>get</c>: a new site waits for its job, and a stale one is answered at once while its job runs behind.
/// </summary>
internal sealed class CertificateLookup(
    CertwrightOptions options,
    IConfigSource configSource,
    SiteDirectory siteDirectory,
    CertificateRepository certificates,
    SiteJobs jobs,
    TimeProvider time
)
{
    /// <summary>
    /// Null when no site holds the name, or the engine is read-only and the store has nothing that covers it.
    /// </summary>
    /// <exception cref="CertwrightException">
    /// There is no certificate for the name, and none could be issued.
    /// </exception>
    public async Task<SiteCertificate?> GetAsync(string servername, CancellationToken cancellationToken)
    {
        if (
            !DomainName.TryParse(servername, out var name, out _)
            || await siteDirectory.GetAsync(name, cancellationToken).ConfigureAwait(false) is not { } site
        )
        {
            return null;
        }

        var stored = await ReadAsync(site, name, renewBehind: true, cancellationToken).ConfigureAwait(false);
        return MustIssue(stored)
            ? await IssueAsync(site, name, stored, cancellationToken).ConfigureAwait(false)
            : stored;
    }

    /// <summary>The stored certificate that covers the name, even an expired one. It waits for no order.</summary>
    public async Task<SiteCertificate?> ReadAsync(
        Site site,
        DomainName servername,
        bool renewBehind,
        CancellationToken cancellationToken
    )
    {
        var plan = await configSource.PlanForAsync(site, cancellationToken).ConfigureAwait(false);
        var certificate = await certificates.LoadAsync(plan, cancellationToken).ConfigureAwait(false);
        if (!Covers(certificate, servername))
        {
            return null;
        }

        // A visitor of a site that has moved may mean that it is back.
        var hasMoved = HasMoved(site);
        if (renewBehind && !options.ReadOnly && IsValidNow(certificate) && (hasMoved || NeedsJob(plan, certificate)))
        {
            _ = jobs.RunAsync(site, new() { Urgent = hasMoved }, CancellationToken.None);
        }

        return certificate;
    }

    /// <summary>Such a site is due within the hour, which spares most others the reading of their notes.</summary>
    public bool HasMoved(Site site) =>
        site.Schedule?.DueAt <= time.GetUtcNow().AddHours(1) && SiteStages.Of(site) == SiteStage.Moved;

    public bool MustIssue(SiteCertificate? stored) => !options.ReadOnly && !IsValidNow(stored);

    /// <summary>
    /// Waits for the site's job, and gives <paramref name="expired"/> when that brings nothing better.
    /// </summary>
    public async Task<SiteCertificate> IssueAsync(
        Site site,
        DomainName servername,
        SiteCertificate? expired,
        CancellationToken cancellationToken
    )
    {
        // The job outlives a caller who gives up, so that the next visitor finds the certificate.
        var job = jobs.RunAsync(site, new() { Urgent = true }, CancellationToken.None);
        var result = await job.WaitAsync(cancellationToken).ConfigureAwait(false);
        if (Covers(result.Certificate, servername) && result.Certificate.Site.Tenant == site.Tenant)
        {
            return result.Certificate;
        }

        var error = result.Error ?? new("The site was removed or changed meanwhile.");
        return expired
            ?? throw new CertwrightException($"{site.Subject}: {error.Message}")
            {
                Remedy = error.Remedy,
                RetryAt = error.RetryAt,
            };
    }

    private static bool Covers([NotNullWhen(true)] SiteCertificate? certificate, DomainName servername) =>
        certificate is not null && certificate.Altnames.Any(name => name.Covers(servername));

    private bool IsValidNow(SiteCertificate? certificate) => certificate?.ExpiresAt > time.GetUtcNow();

    /// <summary>Whether the schedule is due, or was made for other settings or another certificate.</summary>
    private bool NeedsJob(SitePlan plan, SiteCertificate certificate)
    {
        if (plan.Site.Schedule is not { } schedule || schedule.DueAt <= time.GetUtcNow())
        {
            return true;
        }

        return SiteNotes.Peek(plan.Site) is { } notes
            && (notes.Fingerprint != plan.Fingerprint || notes.Serial != certificate.Serial);
    }
}
