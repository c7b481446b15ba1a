namespace Certwright.Serving;

/// <summary>
/// Numbers the engine's changes. An answer carries the number from before its look-up, so a change during that is not
/// lost, and no change has to search the cache. Subjects share a fixed set of slots; a collision costs one needless
/// look-up.
/// </summary>
internal sealed class ChangeStamps
{
    private const int Slots = 1 << 15;
    private const int Everything = Slots;
    private const int AnySite = Slots + 1;

    private readonly long[] _stamps = new long[Slots + 2];
    private readonly Lock _gate = new();
    private long _now;

    public long Now => Volatile.Read(ref _now);

    /// <summary>
    /// Any new site may claim a name that is nobody's, or that only a wildcard covers, and a notice does not list its
    /// names.
    /// </summary>
    public static Watch WatchOf(DomainName name, Site? site) =>
        new(SlotOf(site?.Subject ?? name), site?.Altnames.Contains(name) == true ? SlotOf(name) : AnySite);

    public void Note(DomainName? subject, bool ofSite)
    {
        lock (_gate)
        {
            var next = Interlocked.Increment(ref _now);
            Volatile.Write(ref _stamps[subject is null ? Everything : SlotOf(subject)], next);
            if (ofSite)
            {
                Volatile.Write(ref _stamps[AnySite], next);
            }
        }
    }

    public bool Outdate(CacheEntry entry) =>
        Passed(entry.Watch.Subject, entry.Stamp)
        || Passed(entry.Watch.Rival, entry.Stamp)
        || Passed(Everything, entry.Stamp);

    public bool OutdateCertificate(CacheEntry entry) =>
        Passed(entry.Watch.Subject, entry.Stamp) || Passed(Everything, entry.Stamp);

    private static int SlotOf(DomainName name) => StringComparer.Ordinal.GetHashCode(name.Value) & (Slots - 1);

    private bool Passed(int slot, long stamp) => Volatile.Read(ref _stamps[slot]) > stamp;

    /// <summary>
    /// The slots that an answer depends on: that of its site, and that of a site which could take the name from it.
    /// </summary>
    internal readonly record struct Watch(int Subject, int Rival);
}
