using Certwright.Certificates;
using Certwright.Configuration;
using Certwright.Sites;
using Certwright.Storage;

namespace Certwright.Delivery;

/// <summary>What the store says today about the certificate that an event tells of.</summary>
internal sealed class StoredCertificateLookup(
    IConfigSource configSource,
    SiteDirectory sites,
    CertificateRepository certificates,
    StoreProvider stores,
    Factory<HookFinder> finders
)
{
    /// <summary>
    /// Also true when a later certificate has followed, since it may have been stored before that one.
    /// </summary>
    /// <exception cref="CertwrightException">That cannot be told for now.</exception>
    public async Task<bool> WasStoredAsync(HookEvent pending, CancellationToken cancellationToken)
    {
        if (await PlanOfAsync(pending, cancellationToken).ConfigureAwait(false) is not { } plan)
        {
            return await finders.Create().WasRemovedAsync(pending, cancellationToken).ConfigureAwait(false)
                ? false
                : throw new CertwrightException($"The event waits until the site {pending.Subject} can be read again.");
        }

        return await certificates.LoadStoredAsync(plan, cancellationToken).ConfigureAwait(false) is { } stored
            && (stored.Serial == pending.Serial || stored.Serial != pending.PreviousSerial);
    }

    /// <summary>Null when the event is about no certificate, or the store keeps no files.</summary>
    public async Task<string?> FolderOfAsync(HookEvent pending, CancellationToken cancellationToken)
    {
        try
        {
            if (
                pending.Directory is null
                || await PlanOfAsync(pending, cancellationToken).ConfigureAwait(false) is not { } plan
            )
            {
                return null;
            }

            var store = await stores.GetAsync(plan.Settings.Store, cancellationToken).ConfigureAwait(false);
            return await store
                .LocateAsync(new(pending.Directory, plan.Site.Subject), cancellationToken)
                .ConfigureAwait(false);
        }
        catch (CertwrightException)
        {
            // Most commands, such as a reload, can do without it.
            return null;
        }
    }

    private async Task<SitePlan?> PlanOfAsync(HookEvent pending, CancellationToken cancellationToken) =>
        await sites.GetBySubjectAsync(DomainName.Parse(pending.Subject!), cancellationToken).ConfigureAwait(false)
            is { } site
            ? await configSource.PlanForAsync(site, cancellationToken).ConfigureAwait(false)
            : null;
}
