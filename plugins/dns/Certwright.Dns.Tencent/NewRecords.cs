using System.Collections.Concurrent;
using Certwright.PluginSdk;

namespace Certwright.Dns.Tencent;

/// <summary>
/// The records made in the last minute. DNSPod may take 30 seconds to list one, and a challenge can be over sooner.
/// </summary>
internal sealed class NewRecords(TimeProvider time)
{
    private static readonly TimeSpan Life = TimeSpan.FromMinutes(1);

    private readonly ConcurrentDictionary<TxtRecord, (RecordPlace Place, DateTimeOffset Made)> _records = new();

    public void Add(RecordPlace place, TxtRecord record) => _records[record] = (place, time.GetUtcNow());

    public void Remove(TxtRecord record) => _records.TryRemove(record, out _);

    public TxtRecord[] At(RecordPlace place)
    {
        var oldest = time.GetUtcNow() - Life;
        foreach (var old in _records.Where(entry => entry.Value.Made < oldest))
        {
            _records.TryRemove(old);
        }

        return [.. _records.Where(entry => entry.Value.Place == place).Select(entry => entry.Key)];
    }
}
