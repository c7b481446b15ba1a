using System.Runtime.CompilerServices;
using Certwright.Accounts;
using Certwright.Certificates;

namespace Certwright.Issuance;

/// <summary>The accounts that may have ordered a certificate. The settings may have changed since it was.</summary>
internal static class RevokingAccounts
{
    /// <summary>The likeliest come first, and the store is listed only if those are not enough.</summary>
    public static async IAsyncEnumerable<AccountScope> ForAsync(
        SiteCertificate certificate,
        AccountScope sites,
        bool isRemoved,
        [EnumeratorCancellation] CancellationToken cancellationToken
    )
    {
        var noted = certificate.Account?.Name;
        if (noted is not null && noted != sites.Id.Name)
        {
            yield return sites with
            {
                OtherName = noted,
            };
        }

        yield return sites;

        var plugin = sites.Store.Plugin;
        if (noted is not null || plugin.Instance is not IStoreLister lister)
        {
            yield break;
        }

        // A list need not spell the CA as the site does, so only the names are taken from it.
        var names = await plugin
            .StreamAsync("list accounts", token => lister.ListAccountsAsync(new(), token), cancellationToken)
            .Select(id => id.Name)
            .Where(name =>
                name != sites.Id.Name && !name.Contains(RefusedAccountKey.RetiredMark, StringComparison.Ordinal)
            )
            .Distinct()
            .ToListAsync(cancellationToken)
            .ConfigureAwait(false);
        var removal = await sites
            .Store.Records.GetAsync<Removal>(Removal.IdOf(certificate.Site.Subject), cancellationToken)
            .ConfigureAwait(false);
        var isOwnerUnknown = isRemoved && removal is null && certificate.Provenance is null;
        string?[] owners = [certificate.Provenance?.Tenant, certificate.Site.Tenant, removal?.Tenant];
        var likely = names.Where(name => isOwnerUnknown || TenantOf(name) is not { } tenant || owners.Contains(tenant));
        foreach (var name in likely.OrderBy(name => TenantOf(name) is null))
        {
            yield return sites with
            {
                OtherName = name,
            };
        }
    }

    private static string? TenantOf(string accountName) =>
        accountName.Split(AccountScope.TenantMark, 2) is [_, var tenant] ? tenant : null;
}
