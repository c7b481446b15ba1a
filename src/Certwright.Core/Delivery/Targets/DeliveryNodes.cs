using Certwright.Storage;

namespace Certwright.Delivery;

/// <summary>That a node delivers to targets of its own by commands. Its key is the node's name.</summary>
internal sealed record NodeRecord : VersionedRecord
{
    public DateTimeOffset SeenAt { get; init; }
}

/// <summary>
/// The nodes that must be told of a certificate which another node gets. A host is not among them, as it watches.
/// </summary>
internal sealed class DeliveryNodes(StoreProvider stores, ThisNode node, TimeProvider time)
{
    private const string Collection = "delivery-nodes";

    // Containers that run once would otherwise add a write to each renewal without end.
    private const int MostNodes = 32;

    private static readonly TimeSpan RefreshAfter = TimeSpan.FromHours(1);
    private static readonly TimeSpan GoneAfter = TimeSpan.FromDays(35);

    /// <summary>Notes that this node still runs. It joins only if it has met a target of its own.</summary>
    public async Task AttendAsync(bool hasOwnTargets, CancellationToken cancellationToken)
    {
        try
        {
            var id = new RecordId(Collection, node.Name);
            var records = await stores.GetSharedRecordsAsync(cancellationToken).ConfigureAwait(false);
            var last = await records.GetAsync<NodeRecord>(id, cancellationToken).ConfigureAwait(false);
            if (last is null ? hasOwnTargets : AgeOf(last) > RefreshAfter)
            {
                var seen = new NodeRecord { SeenAt = time.GetUtcNow() };
                await records.SetAsync(id, seen, RecordWrite.Durable, cancellationToken).ConfigureAwait(false);
                await ForgetGoneAsync(records).ConfigureAwait(false);
            }
        }
        catch (CertwrightException)
        {
            // The next run tries again.
        }
    }

    public async Task<List<string>> ListAsync()
    {
        var records = await stores.GetSharedRecordsAsync(CancellationToken.None).ConfigureAwait(false);
        return (await ReadAllAsync(records).ConfigureAwait(false)).ConvertAll(each => each.Id.Key);
    }

    private static ValueTask<List<(RecordId Id, NodeRecord Value)>> ReadAllAsync(RecordStore records) =>
        records.ListAsync<NodeRecord>(Collection, CancellationToken.None).ToListAsync();

    private TimeSpan AgeOf(NodeRecord record) => (time.GetUtcNow() - record.SeenAt).Duration();

    private async Task ForgetGoneAsync(RecordStore records)
    {
        var latestFirst = (await ReadAllAsync(records).ConfigureAwait(false)).OrderBy(each => AgeOf(each.Value));
        foreach (var (id, _) in latestFirst.Where((each, rank) => rank >= MostNodes || AgeOf(each.Value) > GoneAfter))
        {
            await records.DeleteAsync(id, CancellationToken.None).ConfigureAwait(false);
        }
    }
}
