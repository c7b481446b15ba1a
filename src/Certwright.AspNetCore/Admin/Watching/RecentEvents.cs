using BitFaster.Caching.Lru;

namespace Certwright.AspNetCore.Admin;

/// <summary>
/// The last events of the sites that this node last worked on. It listens for as long as the engine lives.
/// </summary>
internal sealed class RecentEvents
{
    public const int PerSite = 25;
    public const int MaxSites = 2000;

    private readonly ClassicLru<DomainName, Queue<CertwrightEvent>> _rings = new(MaxSites);

    public RecentEvents(CertwrightEngine engine) => engine.Notified += Note;

    /// <summary>Newest first.</summary>
    public IReadOnlyList<CertwrightEvent> Of(DomainName subject)
    {
        if (!_rings.TryGet(subject, out var ring))
        {
            return [];
        }

        lock (ring)
        {
            return [.. ring.Reverse()];
        }
    }

    private void Note(CertwrightEvent raised)
    {
        if (raised.Subject is not { } subject)
        {
            return;
        }

        var ring = _rings.GetOrAdd(subject, _ => new());
        lock (ring)
        {
            ring.Enqueue(raised);
            if (ring.Count > PerSite)
            {
                ring.Dequeue();
            }
        }
    }
}
