using Certwright.Events;

namespace Certwright.Storage;

/// <summary>Keeps challenges in memory, and in the default store for the other nodes.</summary>
internal sealed class ChallengeBoard(StoreProvider stores, EventBus events) : IProofBoard, IDisposable
{
    private const int MaxKeyLength = 256;

    private readonly MemoryChallengeBoard _local = new();

    // Anyone can ask for a challenge, so strangers must not be able to crowd the store.
    private readonly SemaphoreSlim _reads = new(8);

    public async Task PostAsync(Challenge challenge, CancellationToken cancellationToken)
    {
        await _local.PostAsync(challenge, cancellationToken).ConfigureAwait(false);
        await ShareAsync(challenge, values => [.. values.Union([challenge.Value])], cancellationToken)
            .ConfigureAwait(false);
    }

    public async Task WithdrawAsync(Challenge challenge, CancellationToken cancellationToken)
    {
        await _local.WithdrawAsync(challenge, cancellationToken).ConfigureAwait(false);
        await ShareAsync(challenge, values => [.. values.Except([challenge.Value])], cancellationToken)
            .ConfigureAwait(false);
    }

    public async Task<IReadOnlyList<string>> FindAsync(ProofQuery query, CancellationToken cancellationToken)
    {
        // A TXT name can hold other nodes' values beside ours.
        var ours = _local.Find(query);
        if (
            (ours.Count > 0 && query.Type != ChallengeTypes.Dns01)
            || query.Key.Length is 0 or > MaxKeyLength
            || query.Key.Any(char.IsControl)
        )
        {
            return ours;
        }

        await _reads.WaitAsync(cancellationToken).ConfigureAwait(false);
        try
        {
            var store = await stores.GetDefaultAsync(cancellationToken).ConfigureAwait(false);
            return
            [
                .. ours.Union(
                    (await store.Records.GetAsync<Posted>(IdOf(query), cancellationToken).ConfigureAwait(false))?.Values
                        ?? []
                ),
            ];
        }
        catch (CertwrightException e)
        {
            events.WarnOnce(null, $"Other nodes' challenges cannot be read: {e.Message}");
            return ours;
        }
        finally
        {
            _reads.Release();
        }
    }

    public void Dispose() => _reads.Dispose();

    private static RecordId IdOf(ProofQuery place) => new("proofs", $"{place.Type} {place.Key}");

    private async Task ShareAsync(
        Challenge challenge,
        Func<string[], string[]> change,
        CancellationToken cancellationToken
    )
    {
        var store = await stores.GetDefaultAsync(cancellationToken).ConfigureAwait(false);
        var id = IdOf(ProofQuery.For(challenge));

        // A token has one value, so only the other types need to read before they write.
        var single = challenge.Type == ChallengeTypes.Http01;
        await using var hold = single
            ? null
            : await store.Leases.TakeAsync($"proof {id.Key}", cancellationToken).ConfigureAwait(false);
        var values = change(
            (single ? null : await store.Records.GetAsync<Posted>(id, cancellationToken).ConfigureAwait(false))?.Values
                ?? []
        );
        await (
            values.Length == 0
                ? store.Records.DeleteAsync(id, cancellationToken)
                : store.Records.SetAsync(id, new Posted(values), RecordWrite.Transient, cancellationToken)
        ).ConfigureAwait(false);
    }

    private sealed record Posted(string[] Values) : VersionedRecord;
}
