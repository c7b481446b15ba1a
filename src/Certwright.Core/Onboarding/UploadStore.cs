using Certwright.Certificates;
using Certwright.Configuration;
using Certwright.Events;
using Certwright.Sites;
using Certwright.Storage;

namespace Certwright.Onboarding;

/// <summary>Puts a customer's own certificate in the place of a site's, and takes it away again.</summary>
internal sealed class UploadStore(
    IConfigSource configSource,
    SiteDirectory siteDirectory,
    SiteEditor editor,
    StoreProvider stores,
    CertificateRepository certificates,
    LeftCertificates left,
    ChangeNotifier notifier,
    IOrderHooks hooks,
    TimeProvider time
)
{
    public async Task SaveAsync(SitePlan plan, SiteCertificate certificate, CancellationToken cancellationToken)
    {
        var store = await stores.GetAsync(plan.Settings.Store, cancellationToken).ConfigureAwait(false);
        var subject = plan.Site.Subject;
        await using var lease = await store
            .Leases.TakeAsync(StoredNames.SiteLease(subject), cancellationToken)
            .ConfigureAwait(false);
        await RequireSameOwnerAsync(plan.Site, cancellationToken).ConfigureAwait(false);

        // Under auto it would be replaced as soon as a third of its life is left, or for a further name on it.
        if (!SiteExtras.SetsIssue(plan))
        {
            await TrySetFallbackAsync(subject, cancellationToken).ConfigureAwait(false);
        }

        await hooks.AnnounceToTargetsAsync(plan.Site, certificate.Serial).ConfigureAwait(false);
        await store.SetCertificateAsync(certificate.Record, lease, cancellationToken).ConfigureAwait(false);

        // A newer certificate from a fallback CA would be served in its place.
        var others = LeftCertificates.DirectoriesOf(plan).Except([certificate.DirectoryUrl]);
        await left.DeleteAsync(store, plan.Site, others, cancellationToken).ConfigureAwait(false);
        await ScheduleAsync(plan.Site, certificate, cancellationToken).ConfigureAwait(false);
    }

    /// <exception cref="RefusedException">The site's certificate is not an uploaded one.</exception>
    public async Task DeleteAsync(SitePlan plan, CancellationToken cancellationToken)
    {
        var store = await stores.GetAsync(plan.Settings.Store, cancellationToken).ConfigureAwait(false);
        var subject = plan.Site.Subject;
        await using var lease = await store
            .Leases.TakeAsync(StoredNames.SiteLease(subject), cancellationToken)
            .ConfigureAwait(false);
        await RequireSameOwnerAsync(plan.Site, cancellationToken).ConfigureAwait(false);
        var certificate = await certificates.LoadAsync(plan, cancellationToken).ConfigureAwait(false);
        if (certificate is null || !UploadRules.IsUpload(certificate))
        {
            throw new RefusedException(RefusalKind.NoCertificate, "The site has no uploaded certificate.");
        }

        await left.DeleteAsync(store, plan.Site, [certificate.DirectoryUrl], cancellationToken).ConfigureAwait(false);
        await ScheduleAsync(plan.Site, certificate: null, cancellationToken).ConfigureAwait(false);
    }

    // The wait for the lease can be long.
    private async Task<Site> RequireSameOwnerAsync(Site site, CancellationToken cancellationToken) =>
        await siteDirectory.GetBySubjectAsync(site.Subject, cancellationToken).ConfigureAwait(false) is { } now
        && now.Tenant == site.Tenant
            ? now
            : throw RefusedException.NoSuchSite();

    private async Task TrySetFallbackAsync(DomainName subject, CancellationToken cancellationToken)
    {
        try
        {
            var change = new SiteChange(subject) { Settings = new() { [SiteExtras.Issue] = "fallback" } };
            await editor.UpdateAsync(change, cancellationToken).ConfigureAwait(false);
        }
        catch (CertwrightException)
        {
            // A host whose sites are its own data sets it there.
        }
    }

    private async Task ScheduleAsync(Site before, SiteCertificate? certificate, CancellationToken cancellationToken)
    {
        var site = await RequireSameOwnerAsync(before, cancellationToken).ConfigureAwait(false);
        var now = time.GetUtcNow();
        var state = RenewalState.Of(
            await configSource.PlanForAsync(site, cancellationToken).ConfigureAwait(false),
            now
        );

        // What the looks found no longer holds, but for where the site is at home.
        var look =
            state.Plan.Onboarding is not null && state.Notes.Look is { Home: { } home }
                ? new LookNotes
                {
                    Tenant = site.Tenant,
                    At = now,
                    NextAt = now,
                    Home = home,
                }
                : null;
        state = state with { Notes = state.Notes.Healthy() with { Look = look } };
        var schedule = state.With(certificate, pairChecked: true).ToSchedule(now, retryAt: now);
        await siteDirectory.ScheduleAsync(site, schedule with { DueAt = now }, cancellationToken).ConfigureAwait(false);
        notifier.SiteChanged(site.Subject);
    }
}
