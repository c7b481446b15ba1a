using System.Diagnostics.CodeAnalysis;
using BitFaster.Caching.Lru;
using Certwright.Certificates;

namespace Certwright.Serving;

/// <summary>
/// Makes the cache's entries, and decides how long each holds. The names of one site share its certificate.
/// </summary>
internal sealed class CacheEntries(ChangeStamps stamps, SessionKeeper sessions, int capacity, TimeProvider time)
{
    private const int StaleFactor = 10;
    private static readonly TimeSpan UnknownFor = TimeSpan.FromSeconds(10);
    private static readonly TimeSpan FailedFor = TimeSpan.FromSeconds(5);

    // Visitors read the clock before they look, and NTP may put it back a little.
    private static readonly TimeSpan ClockStep = TimeSpan.FromSeconds(5);

    private readonly TlsIdentityFactory _identities = new(capacity);

    // The latest entry of each site that has several names. Weak, so that it keeps no evicted certificate alive.
    private readonly FastConcurrentLru<DomainName, WeakReference<CacheEntry?>> _siblings = new(capacity);

    private DateTimeOffset Now => time.GetUtcNow();

    public CacheEntry Unknown(NameLookup lookup) =>
        Lasting(Blank(lookup, site: null) with { IsUnknown = true }, UnknownFor);

    /// <summary>
    /// A certificate in hand is served without further waits, unless the name has passed to another tenant.
    /// </summary>
    public CacheEntry Failed(NameLookup lookup, Site? site)
    {
        if (site is not null && lookup.InHand is { } inHand && inHand.Site.Tenant == site.Tenant)
        {
            return ServedUntilReplaced(Serving(lookup, site, inHand.Identity));
        }

        return Lasting(Blank(lookup, site), FailedFor);
    }

    /// <summary>The node's own copy, which is served until the manager and the store answer again.</summary>
    public CacheEntry Copied(NameLookup lookup, SiteCertificate copy) =>
        ServedUntilReplaced(Serving(lookup, copy.Site, _identities.Get(copy)));

    public bool TryShareSibling(NameLookup lookup, Site site, [NotNullWhen(true)] out CacheEntry? entry)
    {
        entry = null;
        if (!_siblings.TryGet(site.Subject, out var latest) || !latest.TryGetTarget(out var sibling))
        {
            return false;
        }

        var isFresh = Now >= sibling.MadeAt && Now < sibling.StaleAt && !stamps.OutdateCertificate(sibling);
        if (
            !isFresh
            || sibling.Site?.Tenant != site.Tenant
            || sibling.Certificate?.Identity is not { } identity
            || !identity.Covers(lookup.Name)
        )
        {
            return false;
        }

        entry = Serving(lookup, site, identity) with { StaleAt = sibling.StaleAt, OutdatedAt = sibling.OutdatedAt };
        return true;
    }

    public CacheEntry Found(NameLookup lookup, Site site, SiteCertificate stored, TimeSpan freshFor)
    {
        if (site.Altnames is [{ IsWildcard: false }])
        {
            return Make(sibling: null);
        }

        var latest = _siblings.GetOrAdd(site.Subject, _ => new(null));
        lock (latest)
        {
            latest.TryGetTarget(out var sibling);
            var entry = Make(sibling?.Certificate);
            latest.SetTarget(entry);
            return entry;
        }

        CacheEntry Make(ServedCertificate? sibling)
        {
            var entry = Serving(lookup, site, _identities.Get(stored, sibling?.Identity, lookup.InHand?.Identity));
            var now = Now;
            if (stored.ExpiresAt <= now)
            {
                return ServedUntilReplaced(entry);
            }

            return entry with
            {
                StaleAt = RenewalTime.Earlier(now + freshFor, stored.ExpiresAt),
                OutdatedAt = RenewalTime.Earlier(now + (StaleFactor * freshFor), stored.ExpiresAt),
            };
        }
    }

    private CacheEntry Blank(NameLookup lookup, Site? site) =>
        new(lookup.Stamp)
        {
            Site = site,
            MadeAt = Now - ClockStep,
            Watch = ChangeStamps.WatchOf(lookup.Name, site),
        };

    private CacheEntry Lasting(CacheEntry entry, TimeSpan life) =>
        entry with
        {
            StaleAt = Now + life,
            OutdatedAt = Now + life,
        };

    private CacheEntry ServedUntilReplaced(CacheEntry entry) =>
        entry with
        {
            StaleAt = Now + FailedFor,
            OutdatedAt = DateTimeOffset.MaxValue,
        };

    private CacheEntry Serving(NameLookup lookup, Site site, TlsIdentity identity)
    {
        // The schedule is large, and changes without notice.
        site = site with { Schedule = null };
        return Blank(lookup, site) with { Certificate = new(site, identity, sessions) };
    }
}

/// <summary>One look-up of a name.</summary>
/// <param name="Name">The name.</param>
/// <param name="InHand">What it is served with so far.</param>
/// <param name="Stamp">The number of the last change before the look-up began.</param>
internal sealed record NameLookup(DomainName Name, ServedCertificate? InHand, long Stamp);
