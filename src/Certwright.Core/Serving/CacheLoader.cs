using System.Diagnostics.CodeAnalysis;
using BitFaster.Caching.Lru;
using Certwright.Events;

namespace Certwright.Serving;

/// <summary>Asks the manager, then the store, then the CA about one name.</summary>
[SuppressMessage(
    "Design",
    "CA1001",
    Justification = "The semaphore has no wait handle, and look-ups may outlive the cache."
)]
internal sealed class CacheLoader(
    EngineParts engine,
    ChangeStamps stamps,
    SessionKeeper sessions,
    int capacity,
    bool followsFeeds
)
{
    public const int MaxLookups = 32;
    public const int MaxOrders = 4096;

    private static readonly TimeSpan UnknownFor = TimeSpan.FromSeconds(10);
    private static readonly TimeSpan FailedFor = TimeSpan.FromSeconds(5);
    private static readonly TimeSpan FreshWithoutFeed = TimeSpan.FromMinutes(1);
    private static readonly TimeSpan FreshWithFeed = TimeSpan.FromHours(1);
    private static readonly TimeSpan WarnEvery = TimeSpan.FromMinutes(1);

    private readonly CertificateLookup _lookup = new(engine);
    private readonly SemaphoreSlim _lookups = new(MaxLookups);
    private readonly TlsIdentityFactory _identities = new();

    // The latest answer of each site that has several names. Weak, so that it keeps no evicted certificate alive.
    private readonly FastConcurrentLru<DomainName, WeakReference<CacheEntry?>> _siblings = new(capacity);
    private int _orders;
    private long _quietUntil;

    /// <summary>Nothing is ordered before this ends, since the CA comes to look at once.</summary>
    public Task Listening { get; set; } = Task.CompletedTask;

    private DateTimeOffset Now => engine.Time.GetUtcNow();

    /// <summary>Never throws: when anything fails, the answer keeps <paramref name="inHand"/>.</summary>
    /// <param name="name">The name to look up.</param>
    /// <param name="inHand">What the name is served with so far.</param>
    /// <param name="siteKnown">Told of the site before any wait for the store or the CA.</param>
    public async Task<CacheEntry> LoadAsync(DomainName name, ServedCertificate? inHand, Action<CacheEntry> siteKnown)
    {
        var (stamp, site, stop, asksCa) = (stamps.Now, inHand?.Site, engine.Stopping, false);
        try
        {
            SiteCertificate? stored;
            await _lookups.WaitAsync(stop).ConfigureAwait(false);
            try
            {
                site = await engine.Sites.GetAsync(name, stop).ConfigureAwait(false);
                if (site is null)
                {
                    return new(stamp)
                    {
                        IsUnknown = true,
                        CheckAt = Now + UnknownFor,
                        DoubtAt = Now + UnknownFor,
                        Watch = ChangeStamps.WatchOf(name, null),
                    };
                }

                if (FromSibling(name, site, stamp) is { } shared)
                {
                    return shared;
                }

                siteKnown(Failed(name, site, inHand, stamp));
                stored = await _lookup
                    .ReadAsync(site, name, renewBehind: Listening.IsCompleted, stop)
                    .ConfigureAwait(false);
            }
            finally
            {
                _lookups.Release();
            }

            if (_lookup.MustIssue(stored))
            {
                asksCa = true;
                stored = await IssueAsync(name, site, stored).ConfigureAwait(false);
                asksCa = false;
            }

            return stored is null
                ? Failed(name, site, inHand, stamp)
                : Found(name, site, stored, inHand, stamp, await FreshnessAsync().ConfigureAwait(false));
        }
        catch (Exception e)
        {
            // A job reports its own failure.
            if (!asksCa && !stop.IsCancellationRequested)
            {
                Warn(site, Failure.Of(e, engine.References).Error.ToString());
            }

            return Failed(name, site, inHand, stamp);
        }
    }

    private async Task<SiteCertificate?> IssueAsync(DomainName name, Site site, SiteCertificate? expired)
    {
        try
        {
            if (Interlocked.Increment(ref _orders) > MaxOrders)
            {
                Warn(
                    null,
                    $"Visitors are waiting for {MaxOrders:N0} new names already, so further ones are refused for now."
                );
                return expired;
            }

            await Listening.WaitAsync(engine.Stopping).ConfigureAwait(false);
            return await _lookup.IssueAsync(site, name, expired, engine.Stopping).ConfigureAwait(false);
        }
        finally
        {
            Interlocked.Decrement(ref _orders);
        }
    }

    private async ValueTask<TimeSpan> FreshnessAsync() =>
        followsFeeds
        && (await engine.Sites.ManagerAsync(engine.Stopping).ConfigureAwait(false)).Instance is IChangeFeed
        && engine.StoreProvider.Open.All(store => store.Plugin.Instance is IChangeFeed)
            ? FreshWithFeed
            : FreshWithoutFeed;

    private CacheEntry? FromSibling(DomainName name, Site site, long stamp) =>
        _siblings.TryGet(site.Subject, out var latest)
        && latest.TryGetTarget(out var sibling)
        && Now < sibling.CheckAt
        && !stamps.OutdateCertificate(sibling)
        && sibling.Certificate!.Identity.Covers(name)
            ? Serving(name, site, sibling.Certificate.Identity, stamp) with
            {
                CheckAt = sibling.CheckAt,
                DoubtAt = sibling.DoubtAt,
            }
            : null;

    private CacheEntry Found(
        DomainName name,
        Site site,
        SiteCertificate stored,
        ServedCertificate? inHand,
        long stamp,
        TimeSpan freshness
    )
    {
        if (site.Altnames is [{ IsWildcard: false }])
        {
            return Make(null);
        }

        var latest = _siblings.GetOrAdd(site.Subject, _ => new(null));
        lock (latest)
        {
            var entry = Make(latest.TryGetTarget(out var sibling) ? sibling.Certificate : null);
            latest.SetTarget(entry);
            return entry;
        }

        CacheEntry Make(ServedCertificate? sibling)
        {
            var entry = Serving(name, site, _identities.Get(stored, sibling?.Identity, inHand?.Identity), stamp);
            var left = stored.ExpiresAt - Now;
            return left > TimeSpan.Zero
                ? entry with
                {
                    CheckAt = Now + (left < freshness ? left : freshness),
                    DoubtAt = Now + (left < 10 * freshness ? left : 10 * freshness),
                }
                : entry with
                {
                    CheckAt = Now + FailedFor,
                    DoubtAt = DateTimeOffset.MaxValue,
                };
        }
    }

    // A certificate in hand is served without further waits until a look-up succeeds, but never for a name that has passed to another tenant.
    private CacheEntry Failed(DomainName name, Site? site, ServedCertificate? inHand, long stamp) =>
        site is not null && inHand is not null && inHand.Site.Tenant == site.Tenant
            ? Serving(name, site, inHand.Identity, stamp) with
            {
                CheckAt = Now + FailedFor,
                DoubtAt = DateTimeOffset.MaxValue,
            }
            : new(stamp)
            {
                Site = site,
                CheckAt = Now + FailedFor,
                DoubtAt = Now + FailedFor,
                Watch = ChangeStamps.WatchOf(name, site),
            };

    private CacheEntry Serving(DomainName name, Site site, TlsIdentity identity, long stamp)
    {
        // The schedule is large, and changes without notice.
        site = site with { Schedule = null };
        return new(stamp)
        {
            Site = site,
            Certificate = new(site, identity, sessions),
            Watch = ChangeStamps.WatchOf(name, site),
        };
    }

    // Strangers choose the names, so they must not be able to fill the log.
    private void Warn(Site? site, string cause)
    {
        var (now, until) = (Now, Volatile.Read(ref _quietUntil));
        if (
            now.UtcTicks >= until
            && Interlocked.CompareExchange(ref _quietUntil, (now + WarnEvery).UtcTicks, until) == until
        )
        {
            engine.Events.Warn(
                site,
                $"A certificate could not be looked up; those in memory are still served. {cause}"
            );
        }
    }
}
