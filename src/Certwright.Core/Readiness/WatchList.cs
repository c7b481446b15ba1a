using Certwright.Dns;

namespace Certwright.Readiness;

/// <param name="Subject">A site's, or a claim's.</param>
/// <param name="Claimant">The tenant of a claim; null for a site.</param>
internal sealed record WatchId(DomainName Subject, string? Claimant);

/// <summary>A site or claim whose fix will show in DNS.</summary>
/// <param name="Id">Which it is.</param>
/// <param name="Resolver">Whom its look asked.</param>
/// <param name="Awaited">The answers of which the fix will change one.</param>
/// <param name="EagerSince">The start of its frequent looks.</param>
internal sealed record Watch(WatchId Id, Resolver Resolver, IReadOnlyList<DnsFact> Awaited, DateTimeOffset EagerSince);

/// <summary>
/// The names that this node has looked at in their first hour. A look takes a lease and writes a schedule, so among
/// many names it is put off, and a glance takes its place: the same DNS questions again, from memory. The schedule
/// still has the next look, which is what another node, or this one after a restart, goes by.
/// </summary>
internal sealed class WatchList(TimeProvider time)
{
    // A look that is late, as behind a backlog, leaves no gap.
    private static readonly TimeSpan Overlap = TimeSpan.FromMinutes(1);

    private readonly Dictionary<WatchId, Entry> _entries = [];

    /// <summary>Raised when the list stops being empty.</summary>
    public event Action? Filled;

    /// <summary>Whether somebody takes the glances. If not, as in one run of the tool, no look is put off.</summary>
    public bool IsAttended { get; set; }

    public bool IsEmpty
    {
        get
        {
            lock (_entries)
            {
                return _entries.Count == 0;
            }
        }
    }

    /// <summary>Notes what a look has found, and gives the time of the next: as planned, or later.</summary>
    public DateTimeOffset Add(Watch watch, DateTimeOffset planned)
    {
        var now = time.GetUtcNow();
        var age = now - watch.EagerSince;
        if (!IsAttended || watch.Awaited.Count == 0 || age >= LookPace.EagerFor)
        {
            Remove(watch.Id);
            return planned;
        }

        DateTimeOffset nextLook;
        bool wasEmpty;
        lock (_entries)
        {
            var putOff = now + LookPace.AmongMany(age, _entries.Count, Random.Shared.NextDouble());
            nextLook = putOff > planned ? putOff : planned;
            wasEmpty = _entries.Count == 0;
            _entries[watch.Id] = new(watch, nextLook + Overlap)
            {
                GlanceAt = putOff > planned ? planned : DateTimeOffset.MaxValue,
            };
        }

        if (wasEmpty)
        {
            Filled?.Invoke();
        }

        return nextLook;
    }

    public void Remove(WatchId id)
    {
        lock (_entries)
        {
            _entries.Remove(id);
        }
    }

    /// <summary>Gives those that are due for a glance, and plans their next.</summary>
    public List<Watch> TakeDue()
    {
        var now = time.GetUtcNow();
        List<Watch> due = [];
        lock (_entries)
        {
            foreach (var (id, entry) in _entries)
            {
                if (entry.Until <= now)
                {
                    _entries.Remove(id);
                }
                else if (entry.GlanceAt <= now)
                {
                    entry.GlanceAt = now + LookPace.BetweenGlances(now - entry.Watch.EagerSince);
                    due.Add(entry.Watch);
                }
            }
        }

        return due;
    }

    private sealed record Entry(Watch Watch, DateTimeOffset Until)
    {
        public DateTimeOffset GlanceAt { get; set; }
    }
}
