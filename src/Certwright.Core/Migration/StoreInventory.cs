using Certwright.Accounts;
using Certwright.Configuration;
using Certwright.Sites;
using Certwright.Storage;

namespace Certwright.Migration;

/// <summary>What the defaults' store may hold: all that it lists, and all that the sites would ask it for.</summary>
internal sealed record StoreInventory(
    HashSet<AccountId> Accounts,
    HashSet<CertificateId> Certificates,
    int SitesElsewhere
)
{
    public static async Task<StoreInventory> TakeAsync(
        ConfigSnapshot config,
        SiteDirectory siteDirectory,
        StoreHandle store,
        CancellationToken cancellationToken
    )
    {
        var (inventory, elsewhere) = (new StoreInventory([], [], 0), 0);
        if (store.Plugin.Instance is IStoreLister lister)
        {
            inventory.Accounts.UnionWith(
                await ListAsync("list accounts", token => lister.ListAccountsAsync(new(), token)).ConfigureAwait(false)
            );
            inventory.Certificates.UnionWith(
                await ListAsync("list certificates", token => lister.ListCertificatesAsync(new(), token))
                    .ConfigureAwait(false)
            );
        }

        // A list may be missing, or may spell a CA otherwise than the sites do: Greenlock's folders do not keep its
        // URL.

        await foreach (var site in siteDirectory.FindAsync(new(), cancellationToken).ConfigureAwait(false))
        {
            var plan = config.PlanFor(site);
            if (plan.Settings.Store != config.Defaults.Store)
            {
                elsewhere++;
                continue;
            }

            inventory.Accounts.UnionWith(plan.Cas.Select(ca => new AccountScope(plan, ca, store).Id));
            inventory.Certificates.UnionWith(plan.Cas.Select(ca => new CertificateId(ca.Directory.Id, site.Subject)));
        }

        return inventory with
        {
            SitesElsewhere = elsewhere,
        };

        ValueTask<List<T>> ListAsync<T>(string action, Func<CancellationToken, IAsyncEnumerable<T>> list) =>
            store.Plugin.StreamAsync(action, list, cancellationToken).ToListAsync(cancellationToken);
    }
}
