using System.Text.Json.Nodes;
using Certwright.Accounts;
using Certwright.Configuration;
using Certwright.Storage;

namespace Certwright.Import.Certbot;

/// <summary>
/// Finds each certbot account a name in the store: its address, or the site's usual one, and one of its own when
/// another key has that.
/// </summary>
internal sealed class AccountPlacer(StoreProvider stores, bool dryRun)
{
    private readonly Dictionary<(StoreHandle, AccountId), CertbotAccount> _placed = [];
    private readonly Dictionary<(StoreHandle, AccountId), ImportResult> _results = [];

    public IEnumerable<ImportResult> Results => _results.Values;

    public bool Has(string folder) => _results.Values.Any(result => result.Source == folder);

    /// <summary>Gives the settings that make the site use the account.</summary>
    /// <param name="account">The account.</param>
    /// <param name="plan">The site, without those settings.</param>
    /// <param name="write">Whether to store the account now.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    public async Task<JsonObject> PlaceAsync(
        CertbotAccount account,
        SitePlan plan,
        bool write,
        CancellationToken cancellationToken
    )
    {
        var store = await stores.GetAsync(plan.Settings.Store, cancellationToken).ConfigureAwait(false);
        var usual = new CaSettings
        {
            DirectoryUrl = account.Directory,
            SubscriberEmail = plan.Settings.SubscriberEmail,
            AccountName = plan.Settings.Directory == account.Directory ? plan.Settings.AccountName : null,
        };
        var byAddress = account.Email is null
            ? usual
            : new() { DirectoryUrl = account.Directory, SubscriberEmail = account.Email };
        var byFolder = new CaSettings
        {
            DirectoryUrl = account.Directory,
            SubscriberEmail = byAddress.SubscriberEmail,
            AccountName =
                $"certbot-{string.Concat(Path.GetFileName(account.Folder).Where(char.IsAsciiLetterOrDigit).Take(12))}",
        };

        // With accountUrl, the usual name is meant for that account, even while its key is missing.
        var reserved =
            plan.Settings.Directory == account.Directory
            && plan.Settings.AccountUrl is { } url
            && url.AbsoluteUri != account.Url
                ? IdOf(usual)
                : null;
        CaSettings? chosen = null;
        foreach (var ca in new[] { usual, byAddress, byFolder })
        {
            chosen ??=
                await HoldsAsync(store, IdOf(ca), account, cancellationToken).ConfigureAwait(false) == true ? ca : null;
        }

        chosen ??=
            IdOf(byAddress) != reserved
            && await HoldsAsync(store, IdOf(byAddress), account, cancellationToken).ConfigureAwait(false) is null
                ? byAddress
                : byFolder;
        var id = IdOf(chosen);
        if (write || dryRun)
        {
            var outcome = await SaveAsync(store, id, account, cancellationToken).ConfigureAwait(false);
            _results.TryAdd(
                (store, id),
                new(account.Folder, outcome)
                {
                    Account = id,
                    Notes =
                        chosen == byFolder
                            ?
                            [
                                $"Another account has the name {IdOf(byAddress).Name}, and stays as it is. "
                                    + $"Sites reach this one with \"accountName\": \"{chosen.AccountName}\".",
                            ]
                            : [],
                }
            );
        }

        JsonObject settings = [];
        var takesAddress =
            chosen.SubscriberEmail != usual.SubscriberEmail && !plan.Site.Settings.ContainsKey("subscriberEmail");
        if (takesAddress)
        {
            settings["subscriberEmail"] = chosen.SubscriberEmail;
        }

        if (id != IdOf(usual) && !(takesAddress && chosen == byAddress))
        {
            settings["accountName"] = chosen.AccountName ?? chosen.SubscriberEmail;
        }

        return settings;

        AccountId IdOf(CaSettings ca) => new AccountScope(plan, ca, store).Id;
    }

    /// <summary>Null when the name is free.</summary>
    private async Task<bool?> HoldsAsync(
        StoreHandle store,
        AccountId id,
        CertbotAccount account,
        CancellationToken cancellationToken
    ) =>
        _placed.TryGetValue((store, id), out var known) ? known.KeyPem == account.KeyPem
        : await store.GetAccountAsync(id, cancellationToken).ConfigureAwait(false) is { } stored ? account.Is(stored)
        : null;

    private async Task<ImportOutcome> SaveAsync(
        StoreHandle store,
        AccountId id,
        CertbotAccount account,
        CancellationToken cancellationToken
    )
    {
        await using var hold =
            dryRun || _placed.ContainsKey((store, id))
                ? null
                : await store.Leases.TakeAsync(StoredNames.Of(id), cancellationToken).ConfigureAwait(false);
        var holds = await HoldsAsync(store, id, account, cancellationToken).ConfigureAwait(false);
        if (holds == false)
        {
            throw new CertwrightException(
                $"There is another key for the {StoredNames.Of(id)} already, and it was left as it is."
            )
            {
                Remedy = "Import again.",
            };
        }

        if (holds is null && hold is not null)
        {
            await store
                .SetAccountAsync(new(id, account.KeyPem) { Url = account.Url }, hold, cancellationToken)
                .ConfigureAwait(false);
        }

        _placed[(store, id)] = account;
        return holds is null ? ImportOutcome.Added : ImportOutcome.Unchanged;
    }
}
