using Certwright.Certificates;
using Certwright.Configuration;
using Certwright.Storage;

namespace Certwright.Onboarding;

/// <summary>Who is adding a tenant's site.</summary>
internal enum Newcomer
{
    Operator,
    Tenant,

    /// <summary>A tenant that has proved the name.</summary>
    Owner,
}

/// <summary>
/// Decides what becomes of a certificate that an earlier site of the same subject has left in the store.
/// </summary>
internal sealed class Leftovers(
    IConfigSource configSource,
    StoreProvider stores,
    CertificateRepository certificates,
    LeftCertificates left,
    TimeProvider time
)
{
    private enum Fate
    {
        Inherit,
        Delete,
        Refuse,
    }

    /// <summary>Before a site is added, deletes a certificate that another owner has given up.</summary>
    /// <exception cref="RefusedException">A tenant would get a good certificate whose owner is not known.</exception>
    public async Task ClearAsync(Site site, Newcomer newcomer, CancellationToken cancellationToken)
    {
        var plan = await configSource.PlanForAsync(site, cancellationToken).ConfigureAwait(false);
        if (
            site.Tenant is null
            || await certificates.LoadAnyAsync(plan, cancellationToken).ConfigureAwait(false) is not { } certificate
        )
        {
            return;
        }

        var store = await stores.GetAsync(plan.Settings.Store, cancellationToken).ConfigureAwait(false);
        var id = Removal.IdOf(site.Subject);
        var removal = await store.Records.GetAsync<Removal>(id, cancellationToken).ConfigureAwait(false);
        switch (FateOf(certificate, removal, site, newcomer, time.GetUtcNow()))
        {
            case Fate.Refuse:
                throw RefusedException.NameTaken(
                    site.Subject,
                    "It still has the certificate of an earlier site. "
                        + "Ask the operator to revoke that, or to add the site for you."
                );
            case Fate.Delete:
                certificates.Unsaved.TryRemove(site.Subject, out _);
                await left.DeleteStoredAsync(
                        store,
                        site.Subject,
                        LeftCertificates.DirectoriesOf(plan),
                        cancellationToken
                    )
                    .ConfigureAwait(false);
                await store.Records.DeleteAsync(id, cancellationToken).ConfigureAwait(false);
                break;
        }
    }

    private static Fate FateOf(SiteCertificate left, Removal? removal, Site site, Newcomer newcomer, DateTimeOffset now)
    {
        if (left.Provenance?.Tenant == site.Tenant)
        {
            return Fate.Inherit;
        }

        if (removal is not null && (removal.Serial ?? left.Provenance?.Serial) == left.Serial)
        {
            return removal.Tenant == site.Tenant && left.Provenance?.Tenant is null ? Fate.Inherit : Fate.Delete;
        }

        if (newcomer == Newcomer.Operator)
        {
            return left.Provenance?.Tenant is null ? Fate.Inherit : Fate.Delete;
        }

        // Its site may only have a typing error in config.json, or belong to another manager on this store.
        var mayStillBeWanted = !left.Revoked && left.ExpiresAt > now;
        return mayStillBeWanted && newcomer == Newcomer.Tenant ? Fate.Refuse : Fate.Delete;
    }
}
