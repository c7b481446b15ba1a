using BitFaster.Caching.Lru;
using Certwright.Accounts;
using Certwright.Configuration;
using Certwright.Storage;

namespace Certwright.Readiness;

/// <summary>
/// What a look needs of a site's account, from the store alone. Both are null before the first order.
/// </summary>
internal sealed record AccountFacts(string? Thumbprint, Uri? Url);

/// <summary>Keeps accounts' facts for a minute, since reading a key costs more than a whole look.</summary>
internal sealed class AccountFactsCache(StoreProvider stores, TimeProvider time)
{
    private static readonly TimeSpan Life = TimeSpan.FromMinutes(1);

    private readonly ClassicLru<(StoreHandle, AccountId), (AccountFacts Facts, long ReadAt)> _known = new(1024);

    public async ValueTask<AccountFacts> GetAsync(SitePlan plan, CaSettings ca, CancellationToken cancellationToken)
    {
        var store = await stores.GetAsync(plan.Settings.Store, cancellationToken).ConfigureAwait(false);
        var id = new AccountScope(plan, ca, store).Id;
        if (_known.TryGet((store, id), out var known) && time.GetElapsedTime(known.ReadAt) < Life)
        {
            return known.Facts;
        }

        if (await store.GetAccountAsync(id, cancellationToken).ConfigureAwait(false) is not { } account)
        {
            return new(null, null);
        }

        using var key = AccountProvider.KeyOf(account, account.PrivateKey);
        var facts = new AccountFacts(key.Thumbprint, account.Url is { } url ? new Uri(url) : ca.AccountUrl);
        _known.AddOrUpdate((store, id), (facts, time.GetTimestamp()));
        return facts;
    }
}
