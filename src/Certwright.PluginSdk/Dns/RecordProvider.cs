namespace Certwright.PluginSdk;

/// <summary>
/// A DNS plugin for an API that adds and deletes single records. A write that fails in passing is repeated only after
/// another look, so a create whose reply was lost makes no second record.
/// </summary>
/// <param name="options">The user's options.</param>
/// <param name="time">The clock for waits.</param>
/// <param name="profile">The provider's defaults and limits.</param>
public abstract class RecordProvider(DnsProviderOptions options, TimeProvider time, DnsProviderProfile profile)
    : DnsProvider(options, time, profile, WriteScope.Value)
{
    /// <summary>Gives the TXT records at exactly this name, from all pages.</summary>
    protected abstract Task<IEnumerable<TxtRecord>> ListAsync(RecordPlace place, CancellationToken cancellationToken);

    /// <summary>
    /// Adds one TXT record. The value is bare: use <see cref="DnsText.Quote"/> if the API wants quotes.
    /// </summary>
    protected abstract Task CreateAsync(RecordPlace place, string value, CancellationToken cancellationToken);

    /// <summary>Deletes a record that <see cref="ListAsync"/> gave.</summary>
    protected abstract Task DeleteAsync(RecordPlace place, TxtRecord record, CancellationToken cancellationToken);

    private protected sealed override async Task<IEnumerable<string>> ReadValuesAsync(
        RecordPlace place,
        CancellationToken cancellationToken
    ) => (await ListAsync(place, cancellationToken).ConfigureAwait(false)).Select(record => record.Value);

    private protected sealed override async Task<PlannedWrite?> PlanSetAsync(
        RecordPlace place,
        string value,
        CancellationToken cancellationToken
    ) =>
        await FindAsync(place, value, cancellationToken).ConfigureAwait(false) is []
            ? () => CreateAsync(place, value, cancellationToken)
            : null;

    private protected sealed override async Task<PlannedWrite?> PlanRemoveAsync(
        RecordPlace place,
        string value,
        CancellationToken cancellationToken
    )
    {
        var ours = await FindAsync(place, value, cancellationToken).ConfigureAwait(false);
        return ours is [] ? null : DeleteAllAsync;

        async Task DeleteAllAsync()
        {
            foreach (var record in ours)
            {
                await DeleteAsync(place, record, cancellationToken).ConfigureAwait(false);
            }
        }
    }

    private async Task<TxtRecord[]> FindAsync(RecordPlace place, string value, CancellationToken cancellationToken) =>
        [
            .. (await ListAsync(place, cancellationToken).ConfigureAwait(false)).Where(record =>
                DnsText.Unquote(record.Value) == value
            ),
        ];
}

/// <summary>One TXT record, as the API holds it.</summary>
/// <param name="Id">What the API needs to delete it.</param>
/// <param name="Value">Its value, quoted or bare.</param>
public sealed record TxtRecord(string Id, string Value);
