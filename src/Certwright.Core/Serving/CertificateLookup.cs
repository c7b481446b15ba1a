namespace Certwright.Serving;

/// <summary>Greenlock's <c>get</c>: a new site waits for its job, and a stale one is answered at once while its job runs behind.</summary>
internal sealed class CertificateLookup(EngineParts engine)
{
    /// <summary>Gives null only when the engine is read-only and the store has nothing that covers the name.</summary>
    /// <exception cref="CertwrightException">There is no certificate for the name, and none could be issued.</exception>
    public async Task<SiteCertificate?> GetAsync(Site site, DomainName servername, CancellationToken cancellationToken)
    {
        var usable = await ReadAsync(site, servername, renewBehind: true, cancellationToken).ConfigureAwait(false);
        return MustIssue(usable)
            ? await IssueAsync(site, servername, usable, cancellationToken).ConfigureAwait(false)
            : usable;
    }

    /// <summary>The stored certificate that covers the name, even an expired one. It waits for no order.</summary>
    public async Task<SiteCertificate?> ReadAsync(
        Site site,
        DomainName servername,
        bool renewBehind,
        CancellationToken cancellationToken
    )
    {
        var plan = (await engine.Config.GetAsync(cancellationToken).ConfigureAwait(false)).PlanFor(site);
        var certificate = await engine.Shelf.LoadAsync(plan, cancellationToken).ConfigureAwait(false);
        var now = engine.Time.GetUtcNow();
        var usable = certificate?.Altnames.Any(name => name.Covers(servername)) == true ? certificate : null;
        if (renewBehind && !engine.Options.ReadOnly && usable?.ExpiresAt > now)
        {
            if (
                site.Schedule is null
                || site.Schedule.DueAt <= now
                || (
                    SiteNotes.Peek(site) is { } notes
                    && (notes.Fingerprint != plan.Fingerprint || notes.Serial != usable.Serial)
                )
            )
            {
                _ = engine.Jobs.RunAsync(site, new(), CancellationToken.None);
            }
        }

        return usable;
    }

    public bool MustIssue(SiteCertificate? usable) =>
        !engine.Options.ReadOnly && !(usable?.ExpiresAt > engine.Time.GetUtcNow());

    /// <summary>Waits for the site's job, and gives <paramref name="usable"/> when that brings nothing better.</summary>
    public async Task<SiteCertificate> IssueAsync(
        Site site,
        DomainName servername,
        SiteCertificate? usable,
        CancellationToken cancellationToken
    )
    {
        // The job outlives a caller who gives up, so that the next visitor finds the certificate.
        var result = await engine
            .Jobs.RunAsync(site, new() { Urgent = true }, CancellationToken.None)
            .WaitAsync(cancellationToken)
            .ConfigureAwait(false);
        return (result.Certificate?.Altnames.Any(name => name.Covers(servername)) == true ? result.Certificate : usable)
            ?? throw new CertwrightException(
                $"{site.Subject}: {result.Error?.Message ?? "The site was removed or changed meanwhile."}"
            )
            {
                Remedy = result.Error?.Remedy,
                RetryAt = result.Error?.RetryAt,
            };
    }
}
