using Certwright.Accounts;
using Certwright.Configuration;
using Certwright.Sites;
using Certwright.Storage;

namespace Certwright.AccountAdmin;

/// <summary>Finds the account that an operator means. Nothing is sent to the CA.</summary>
internal sealed class AccountOpener(
    IConfigSource configSource,
    SiteDirectory siteDirectory,
    StoreProvider stores,
    AcmeClients clients,
    Factory<StoredAccountKeys> storedKeys
)
{
    public async Task<ManagedAccount> OpenAsync(AccountSelector selector, CancellationToken cancellationToken)
    {
        var site = selector.Subject is { } subject
            ? await RequireSiteAsync(subject, cancellationToken).ConfigureAwait(false)
            : SitePlan.AnySite;
        var plan = await configSource.PlanForAsync(site, cancellationToken).ConfigureAwait(false);
        plan.ThrowIfProblems();

        var directory = selector.DirectoryUrl is { } url ? CaDirectory.Parse(url) : plan.Settings.Directory;
        var ca = plan.Cas.FirstOrDefault(ca => ca.Directory == directory)
            ?? new CaSettings { DirectoryUrl = directory }.Behind(plan.Settings);
        var store = await stores.GetAsync(plan.Settings.Store, cancellationToken).ConfigureAwait(false);
        return new(
            await clients.GetAsync(ca, cancellationToken).ConfigureAwait(false),
            storedKeys.Create(new AccountScope(plan, ca, store))
        );
    }

    public async Task<ManagedAccount> OpenFileAsync(
        CaSettings ca,
        string path,
        Func<string, string?>? password,
        CancellationToken cancellationToken
    ) => ManagedAccount.InFile(await clients.GetAsync(ca, cancellationToken).ConfigureAwait(false), path, password);

    private async Task<Site> RequireSiteAsync(DomainName subject, CancellationToken cancellationToken) =>
        await siteDirectory.GetBySubjectAsync(subject, cancellationToken).ConfigureAwait(false)
        ?? throw new CertwrightException($"There is no site with the subject {subject}.")
        {
            Remedy = "`certwright list` shows the sites.",
        };
}
