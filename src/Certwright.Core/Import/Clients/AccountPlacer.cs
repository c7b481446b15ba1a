using System.Text.Json.Nodes;
using Certwright.Configuration;
using Certwright.Storage;

namespace Certwright.Import.Clients;

/// <summary>Where an account goes, and the settings that make a site use it there.</summary>
internal sealed record AccountPlace(
    FoundAccount Account,
    StoreHandle Store,
    AccountId Id,
    JsonObject SiteSettings,
    IReadOnlyList<string> Notes
);

/// <summary>
/// Finds each imported account a name in the store: its address, or the site's usual one, and one of its own when
/// another key has that. It never replaces an account.
/// </summary>
internal sealed class AccountPlacer(StoreProvider stores, bool dryRun)
{
    private readonly Dictionary<(StoreHandle, AccountId), FoundAccount> _placed = [];
    private readonly HashSet<FoundAccount> _saved = [];
    private readonly List<ImportResult> _results = [];

    private enum Holder
    {
        Nobody,
        ThisAccount,
        AnotherAccount,
    }

    public IReadOnlyList<ImportResult> Results => _results;

    public bool HasSaved(FoundAccount account) => _saved.Contains(account);

    /// <param name="account">The account.</param>
    /// <param name="plan">The site that is to use it.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    public async Task<AccountPlace> ChooseAsync(
        FoundAccount account,
        SitePlan plan,
        CancellationToken cancellationToken
    )
    {
        var store = await stores.GetAsync(plan.Settings.Store, cancellationToken).ConfigureAwait(false);
        var names = new AccountNames(account, plan, store);
        foreach (var name in names.All)
        {
            if (
                await HolderAsync(store, names.IdOf(name), account, cancellationToken).ConfigureAwait(false)
                == Holder.ThisAccount
            )
            {
                return names.PlaceAt(name);
            }
        }

        var preferred = names.IdOf(names.ByAddress);
        var holder = await HolderAsync(store, preferred, account, cancellationToken).ConfigureAwait(false);
        return names.PlaceAt(holder == Holder.Nobody && !names.IsReserved(preferred) ? names.ByAddress : names.Own);
    }

    public async Task SaveAsync(AccountPlace place, CancellationToken cancellationToken)
    {
        var (account, store, id) = (place.Account, place.Store, place.Id);
        var isFirstUse = !_placed.ContainsKey((store, id));
        var mayWrite = isFirstUse && !dryRun;
        await using var hold = mayWrite
            ? await store.Leases.TakeAsync(StoredNames.Of(id), cancellationToken).ConfigureAwait(false)
            : null;
        var holder = await HolderAsync(store, id, account, cancellationToken).ConfigureAwait(false);
        if (holder == Holder.AnotherAccount)
        {
            var message = $"There is another key for the {StoredNames.Of(id)} already, and it was left as it is.";
            throw new CertwrightException(message) { Remedy = "Import again." };
        }

        if (holder == Holder.Nobody && hold is not null)
        {
            await store
                .SetAccountAsync(new(id, account.KeyPem) { Url = account.Url }, hold, cancellationToken)
                .ConfigureAwait(false);
        }

        _saved.Add(account);
        if (_placed.TryAdd((store, id), account))
        {
            var outcome = holder == Holder.Nobody ? ImportOutcome.Added : ImportOutcome.Unchanged;
            var result = new ImportResult(account.Source, outcome) { Account = id, DirectoryUrl = id.DirectoryUrl };
            _results.Add(result with { Notes = place.Notes });
        }
    }

    private async Task<Holder> HolderAsync(
        StoreHandle store,
        AccountId id,
        FoundAccount account,
        CancellationToken cancellationToken
    )
    {
        if (_placed.TryGetValue((store, id), out var placed))
        {
            return placed.KeyPem == account.KeyPem ? Holder.ThisAccount : Holder.AnotherAccount;
        }

        if (await store.GetAccountAsync(id, cancellationToken).ConfigureAwait(false) is not { } stored)
        {
            return Holder.Nobody;
        }

        return account.Is(stored) ? Holder.ThisAccount : Holder.AnotherAccount;
    }
}
