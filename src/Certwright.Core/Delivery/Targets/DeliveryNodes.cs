using Certwright.Events;
using Certwright.Storage;

namespace Certwright.Delivery;

/// <summary>That a node delivers to targets of its own by commands. Its key is the node's name.</summary>
internal sealed record NodeRecord : VersionedRecord
{
    public DateTimeOffset SeenAt { get; init; }

    /// <summary>Whether it has yet to look at all sites, which may have been renewed before it joined.</summary>
    public bool IsBehind { get; init; }
}

/// <summary>Whether the index of owed deliveries tells a node all that it has to deliver.</summary>
internal enum NodeStanding
{
    /// <summary>It does, or there is no stored index to rely on.</summary>
    Informed,

    /// <summary>See <see cref="NodeRecord.IsBehind"/>.</summary>
    Behind,

    /// <summary>Only other nodes are listed, and one of them may have dropped this one.</summary>
    Unlisted,

    NoneListed,
}

/// <summary>
/// The nodes that must be told of a certificate which another node gets. A host is not among them, as it watches.
/// </summary>
internal sealed class DeliveryNodes(StoreProvider stores, ThisNode node, ClockWatch clock, TimeProvider time)
{
    private const string Collection = "delivery-nodes";

    // Containers that run once would otherwise add a write to each renewal without end.
    private const int MostNodes = 32;

    private static readonly TimeSpan RefreshAfter = TimeSpan.FromHours(1);
    private static readonly TimeSpan GoneAfter = TimeSpan.FromDays(35);

    private RecordId OwnId => new(Collection, node.Name);

    /// <summary>Notes that this node still runs. It joins only if it has a target of its own.</summary>
    /// <param name="hasOwnTargets">Whether it is known to have one.</param>
    /// <param name="hasCaughtUp">Whether it has just run a round over all sites.</param>
    /// <param name="cancellationToken">Stops it.</param>
    public async Task AttendAsync(bool hasOwnTargets, bool hasCaughtUp, CancellationToken cancellationToken)
    {
        try
        {
            var records = await stores.GetSharedRecordsAsync(cancellationToken).ConfigureAwait(false);
            var last = await records.GetAsync<NodeRecord>(OwnId, cancellationToken).ConfigureAwait(false);
            var isBehind = !hasCaughtUp && (last?.IsBehind ?? true);
            if (last is null ? hasOwnTargets : AgeOf(last) > RefreshAfter || last.IsBehind != isBehind)
            {
                var seen = new NodeRecord { SeenAt = time.GetUtcNow(), IsBehind = isBehind };
                await records.SetAsync(OwnId, seen, RecordWrite.Durable, cancellationToken).ConfigureAwait(false);
                await (clock.IsOff ? Task.CompletedTask : ForgetGoneAsync(records)).ConfigureAwait(false);
            }
        }
        catch (CertwrightException)
        {
            // The next run tries again.
        }
    }

    public async Task<NodeStanding> GetStandingAsync(CancellationToken cancellationToken)
    {
        try
        {
            var records = await stores.GetSharedRecordsAsync(cancellationToken).ConfigureAwait(false);
            if (!records.AreShared)
            {
                return NodeStanding.Informed;
            }

            var all = await ReadAllAsync(records).ConfigureAwait(false);
            return all.Where(each => each.Id.Key == node.Name).Select(each => each.Value).FirstOrDefault() switch
            {
                null => all.Count == 0 ? NodeStanding.NoneListed : NodeStanding.Unlisted,
                { IsBehind: true } => NodeStanding.Behind,
                _ => NodeStanding.Informed,
            };
        }
        catch (CertwrightException)
        {
            // The next run asks again.
            return NodeStanding.Informed;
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
