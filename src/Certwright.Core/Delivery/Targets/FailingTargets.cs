using System.Collections.Concurrent;

namespace Certwright.Delivery;

/// <summary>The deliveries that were failing when this process last looked, for retries, health and metrics.</summary>
internal sealed class FailingTargets(DeliveryTotals totals, TimeProvider time)
{
    private readonly ConcurrentDictionary<string, Entry> _entries = new();

    public int Count => _entries.Count;

    /// <summary>Whether it failed before, and its record could not be read now.</summary>
    public bool Has(DeliveryItem item) => item.Record.Subject is null && _entries.ContainsKey(KeyOf(item));

    public void Note(DeliveryItem item)
    {
        if (item.Record.Error is null)
        {
            Set(KeyOf(item), null);
            return;
        }

        var soonest = time.GetUtcNow() + TimeSpan.FromSeconds(1);
        Set(
            KeyOf(item),
            new(item.Subject, item.Target, item.Record.RetryAt > soonest ? item.Record.RetryAt.Value : soonest)
        );
    }

    /// <summary>Forgets those that a round would have met, had their site or target not gone.</summary>
    public void ForgetMissing(Func<DomainName, TargetSlot, bool> wasCovered, IEnumerable<DeliveryItem> met)
    {
        var keys = met.Select(KeyOf).ToHashSet();
        foreach (var (key, entry) in _entries)
        {
            if (!keys.Contains(key) && wasCovered(entry.Subject, entry.Target))
            {
                Set(key, null);
            }
        }
    }

    public IEnumerable<(DomainName Subject, DateTimeOffset RetryAt)> Retries(Func<TargetSlot, bool> includes) =>
        _entries.Values.Where(entry => includes(entry.Target)).Select(entry => (entry.Subject, entry.RetryAt));

    private static string KeyOf(DeliveryItem item) => item.Target.KeyOf(item.Subject);

    private void Set(string key, Entry? entry)
    {
        lock (_entries)
        {
            if (entry is null)
            {
                _entries.TryRemove(key, out _);
            }
            else
            {
                _entries[key] = entry;
            }

            totals.FailingTargets = _entries.Count;
        }
    }

    private sealed record Entry(DomainName Subject, TargetSlot Target, DateTimeOffset RetryAt);
}
