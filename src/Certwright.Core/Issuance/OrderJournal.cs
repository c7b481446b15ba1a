using Certwright.Challenges;
using Certwright.Storage;

namespace Certwright.Issuance;

/// <summary>One site's order at one CA, in the store. Only the holder of the site's lease touches it.</summary>
internal sealed class OrderJournal(EngineParts engine, StoreHandle store, CertificateId id)
{
    public const string Collection = "orders";

    private readonly RecordId _record = new(Collection, $"{id.Subject} {id.DirectoryUrl}");

    public static DomainName SubjectOf(RecordId record) => DomainName.Parse(record.Key.Split(' ')[0]);

    public Task<PendingOrder?> ReadAsync(CancellationToken cancellationToken) =>
        store.Records.GetAsync<PendingOrder>(_record, cancellationToken);

    public Task WriteAsync(PendingOrder order, CancellationToken cancellationToken) =>
        store.Records.SetAsync(
            _record,
            order,
            order.Key is not null ? RecordWrite.Secret
                : order.Proofs.Count > 0 ? RecordWrite.Durable
                : RecordWrite.Transient,
            cancellationToken
        );

    /// <summary>Forgets the order. Failing to is harmless, since its purpose no longer fits and the sweeper comes by.</summary>
    public async Task CloseAsync()
    {
        try
        {
            await store.Records.DeleteAsync(_record, CancellationToken.None).ConfigureAwait(false);
        }
        catch (CertwrightException e)
        {
            engine.Events.WarnOnce(null, e.Message);
        }
    }

    /// <summary>Keeps proofs that could not be removed in a record of their own, for the sweeper, since the order's record is about to change.</summary>
    public Task LeaveAsync(IReadOnlyList<PublishedChallenge> proofs, CancellationToken cancellationToken) =>
        proofs.Count == 0
            ? Task.CompletedTask
            : store.Records.SetAsync(
                _record with
                {
                    Key = $"{id.Subject} left-{proofs[0].Challenge.Token}",
                },
                new PendingOrder { Started = engine.Time.GetUtcNow(), Proofs = proofs },
                RecordWrite.Durable,
                cancellationToken
            );
}
