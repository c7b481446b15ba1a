using System.Text.Json.Serialization;
using Certwright.Configuration;
using Certwright.Storage;

namespace Certwright.Pacing;

/// <summary>
/// A wait that a CA asked of a whole account. It is kept in the account's store, so that every node heeds it.
/// </summary>
/// <param name="Until">Its end, stored under the name by which the pacer's sweep drops a count that is over.</param>
/// <param name="Reason">The CA's words.</param>
/// <param name="SparesRenewals">Whether it is only for names that the CA has not issued before.</param>
internal sealed record AccountPause(
    [property: JsonPropertyName("fullAt")] DateTimeOffset Until,
    string Reason,
    bool SparesRenewals
) : VersionedRecord
{
    // So many sites depend on it that the CA is asked again after this long, whatever it said.
    private static readonly TimeSpan Longest = TimeSpan.FromDays(1);

    /// <summary>The pause that is in force, if any.</summary>
    public static async Task<AccountPause?> FindAsync(
        StoreHandle store,
        AccountId account,
        DateTimeOffset now,
        CancellationToken cancellationToken
    )
    {
        var pause = await store
            .Records.GetAsync<AccountPause>(RecordOf(account), cancellationToken)
            .ConfigureAwait(false);
        return pause is not null && StoredTime.IsInForce(pause.Until, Longest, now) ? pause : null;
    }

    /// <summary>Stores it, unless the one in force is as long and as wide.</summary>
    public async Task BeginAsync(
        StoreHandle store,
        AccountId account,
        DateTimeOffset now,
        CancellationToken cancellationToken
    )
    {
        var pause = Until > now + Longest ? this with { Until = now + Longest } : this;
        var current = await FindAsync(store, account, now, cancellationToken).ConfigureAwait(false);
        if (current is null || pause.Until > current.Until || (current.SparesRenewals && !SparesRenewals))
        {
            await store
                .Records.SetAsync(RecordOf(account), pause, RecordWrite.Transient, cancellationToken)
                .ConfigureAwait(false);
        }
    }

    private static RecordId RecordOf(AccountId account) =>
        new(Pacer.Collection, $"pause {SitePlan.Hash($"{account.DirectoryUrl} {account.Name}")}");
}
