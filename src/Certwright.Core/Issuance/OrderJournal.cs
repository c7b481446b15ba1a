using Certwright.Challenges;
using Certwright.Events;
using Certwright.Storage;

namespace Certwright.Issuance;

/// <summary>
/// Keeps each site's order at each CA in the store. Only the holder of the site's lease touches its entry.
/// </summary>
internal sealed class OrderJournal(KeySealer sealer, EventBus events, TimeProvider time)
{
    public const string Collection = "orders";

    public static DomainName SubjectOf(RecordId record) => DomainName.Parse(record.Key.Split(' ')[0]);

    public static Task<PendingOrder?> ReadAsync(
        StoreHandle store,
        CertificateId id,
        CancellationToken cancellationToken
    ) => store.Records.GetAsync<PendingOrder>(RecordOf(id), cancellationToken);

    public static Task WriteAsync(
        StoreHandle store,
        CertificateId id,
        PendingOrder order,
        CancellationToken cancellationToken
    )
    {
        var write = order switch
        {
            { Key: not null } => RecordWrite.Secret,
            { Challenges.Count: > 0 } => RecordWrite.Durable,
            _ => RecordWrite.Transient,
        };
        return store.Records.SetAsync(RecordOf(id), order, write, cancellationToken);
    }

    /// <summary>
    /// Starts an empty entry, which shows that a key could be sealed and that the store can be written.
    /// </summary>
    public Task BeginAsync(StoreHandle store, CertificateId id, CancellationToken cancellationToken)
    {
        sealer.EnsureCanSeal();
        return WriteAsync(store, id, new() { Started = time.GetUtcNow() }, cancellationToken);
    }

    /// <summary>
    /// Forgets the order. Failing to is harmless, since its purpose no longer fits and the sweeper comes by.
    /// </summary>
    public async Task CloseAsync(StoreHandle store, CertificateId id)
    {
        try
        {
            await store.Records.DeleteAsync(RecordOf(id), CancellationToken.None).ConfigureAwait(false);
        }
        catch (CertwrightException e)
        {
            events.WarnOnce(null, e.Message);
        }
    }

    /// <summary>Keeps challenges that could not be removed in a record of their own, for the sweeper.</summary>
    public Task LeaveForSweeperAsync(
        StoreHandle store,
        DomainName subject,
        IReadOnlyList<PublishedChallenge> leftovers,
        CancellationToken cancellationToken
    )
    {
        if (leftovers is not [var first, ..])
        {
            return Task.CompletedTask;
        }

        var id = new RecordId(Collection, $"{subject} left-{first.Challenge.Token}");
        var record = new PendingOrder { Started = time.GetUtcNow(), Challenges = leftovers };
        return store.Records.SetAsync(id, record, RecordWrite.Durable, cancellationToken);
    }

    private static RecordId RecordOf(CertificateId id) => new(Collection, $"{id.Subject} {id.DirectoryUrl}");
}
