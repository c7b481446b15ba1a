using System.Collections.Concurrent;
using System.Diagnostics.CodeAnalysis;
using BitFaster.Caching.Lru;
using Certwright.Events;

namespace Certwright.Serving;

/// <param name="Capacity">The most names whose certificates stay in memory.</param>
/// <param name="MaxWait">How long a visitor waits for a name that is not cached.</param>
/// <param name="FollowsFeeds">Whether the engine watches the plugins' change feeds, as it does in a host.</param>
internal sealed record CacheSettings(int Capacity, TimeSpan MaxWait, bool FollowsFeeds);

/// <summary>Remembers the entry for each name, and decides when it is looked up again and who waits for that.</summary>
internal sealed class CertificateCache : IDisposable
{
    /// <summary>
    /// The most look-ups under way, and the most visitors who wait. Past either, an uncached name is refused.
    /// </summary>
    public const int MaxWaiting = 8192;

    public const int MaxRefused = 10_000;

    // How long the visitors of a changed site wait for the news before they get the certificate in hand.
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(1);

    // Apart, so that strangers cannot push out a certificate.
    private readonly FastConcurrentLru<string, CacheEntry> _served;
    private readonly FastConcurrentLru<string, CacheEntry> _refused = new(MaxRefused);

    private readonly ConcurrentDictionary<string, Load> _loads = new();
    private readonly ChangeStamps _stamps = new();
    private readonly SessionKeeper _sessions = new();
    private readonly ChangeNotifier _notifier;
    private readonly LocalCopies _copies;
    private readonly RefusalLog _refusals;
    private readonly TimeProvider _time;
    private readonly CacheMetrics _metrics;
    private readonly TimeSpan _maxWait;
    private int _loading;
    private int _waiting;

    public CertificateCache(
        Factory<CacheLoader> loaders,
        ChangeNotifier notifier,
        LocalCopies copies,
        RefusalLog refusals,
        MeterSource meters,
        TimeProvider time,
        CacheSettings settings
    )
    {
        _notifier = notifier;
        _copies = copies;
        _refusals = refusals;
        _time = time;
        _maxWait = settings.MaxWait;
        _served = new(settings.Capacity);
        _metrics = new(meters, () => _served.Count, () => _refused.Count);
        Loader = loaders.Create(new CacheEntries(_stamps, _sessions, settings.Capacity, time), settings);
        notifier.Site += OnSite;
        notifier.Certificate += OnCertificate;
    }

    private enum Wanted
    {
        Certificate,
        SiteOnly,
    }

    public CacheLoader Loader { get; }

    /// <summary>Whether some name could be served without the manager and the store.</summary>
    public bool HasCertificates => _served.Count > 0 || _copies.HasAny();

    /// <summary>Null when the handshake must be refused.</summary>
    public async ValueTask<ServedCertificate?> GetCertificateAsync(
        string servername,
        CancellationToken cancellationToken
    )
    {
        var lookup = GetAsync(servername, Wanted.Certificate, out var cached, cancellationToken);
        var entry = await lookup.ConfigureAwait(false);
        _metrics.Count(hit: cached && entry.Certificate is not null);
        if (entry.Certificate is null)
        {
            _refusals.Note(servername, entry);
        }

        return entry.Certificate;
    }

    /// <summary>Whose name it is, without waiting for an order.</summary>
    public ValueTask<CacheEntry> GetSiteAsync(string name, CancellationToken cancellationToken) =>
        GetAsync(name, Wanted.SiteOnly, out _, cancellationToken);

    public void Dispose()
    {
        _notifier.Site -= OnSite;
        _notifier.Certificate -= OnCertificate;
        _metrics.Dispose();
        _sessions.Dispose();
    }

    private ValueTask<CacheEntry> GetAsync(
        string text,
        Wanted wanted,
        out bool cached,
        CancellationToken cancellationToken
    )
    {
        var now = _time.GetUtcNow();
        cached = true;

        // Clients nearly always send the one spelling, which then needs no parsing.
        var known = Recall(text);
        if (known.FreshnessAt(now, _stamps) == Freshness.Fresh)
        {
            return new(known);
        }

        if (!DomainName.TryParse(text, out var name, out _) || name.IsWildcard)
        {
            return new(CacheEntry.NotAName);
        }

        known = Recall(name.Value);
        switch (known.FreshnessAt(now, _stamps))
        {
            case Freshness.Fresh:
                return new(known);
            case Freshness.Stale:
                TryStartLoad(name, out _);
                return new(known);
            default:
                cached = false;
                var fallback = known.Certificate is null ? CacheEntry.Unanswered : known;
                return WaitAsync(name, fallback, wanted, cancellationToken);
        }
    }

    private CacheEntry Recall(string name) =>
        _served.TryGet(name, out var entry) || _refused.TryGet(name, out entry) ? entry : CacheEntry.Unanswered;

    /// <summary>Gives the look-up's entry, or <paramref name="best"/> when that does not come in time.</summary>
    private async ValueTask<CacheEntry> WaitAsync(
        DomainName name,
        CacheEntry best,
        Wanted wanted,
        CancellationToken cancellationToken
    )
    {
        var stampAtArrival = _stamps.Now;
        var arrivedAt = _time.GetTimestamp();
        try
        {
            var admitted = Interlocked.Increment(ref _waiting) <= MaxWaiting;
            while (admitted && TryStartLoad(name, out var load))
            {
                var news = wanted == Wanted.SiteOnly ? load.SiteKnown.Task : load.Done.Task;
                Task waiting = news.WaitAsync(TimeLeft(best, load, arrivedAt), _time, cancellationToken);
                await waiting.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
                cancellationToken.ThrowIfCancellationRequested();
                if (!news.IsCompleted && HasChangedHands(best, load))
                {
                    best = await load.SiteKnown.Task.ConfigureAwait(false);
                    continue;
                }

                if (!news.IsCompleted)
                {
                    break;
                }

                // A look-up that began before this visitor came may have missed a change that the visitor knows of.
                best = await news.ConfigureAwait(false);
                var missedChange = best.Stamp < stampAtArrival && _stamps.Outdate(best);
                if (!missedChange || !load.Done.Task.IsCompleted)
                {
                    break;
                }
            }

            return best;
        }
        finally
        {
            Interlocked.Decrement(ref _waiting);
        }
    }

    // The certificate in hand is then another tenant's, and no stand-in for the one being ordered.
    private static bool HasChangedHands(CacheEntry best, Load load) =>
        best.Certificate is { } inHand
        && load.SiteKnown.Task is { IsCompleted: true, Result.Site: { } site }
        && site.Tenant != inHand.Site.Tenant;

    private TimeSpan TimeLeft(CacheEntry best, Load load, long arrivedAt)
    {
        var hasValidCertificate = best.Certificate?.Identity.ExpiresAt > _time.GetUtcNow();
        var left = hasValidCertificate
            ? Patience - _time.GetElapsedTime(load.StartedAt)
            : _maxWait - _time.GetElapsedTime(arrivedAt);
        return left > TimeSpan.Zero ? left : TimeSpan.Zero;
    }

    /// <summary>Starts or joins the name's one look-up. False when there are too many.</summary>
    private bool TryStartLoad(DomainName name, [NotNullWhen(true)] out Load? load)
    {
        if (_loads.TryGetValue(name.Value, out load))
        {
            return true;
        }

        if (Volatile.Read(ref _loading) >= MaxWaiting)
        {
            return false;
        }

        var mine = new Load(_time.GetTimestamp());
        load = _loads.GetOrAdd(name.Value, mine);
        if (load == mine)
        {
            Interlocked.Increment(ref _loading);

            // Neither the caller's thread nor its activity belongs to work that others share.
            ThreadPool.UnsafeQueueUserWorkItem(_ => _ = LoadAsync(name, mine), null);
        }

        return true;
    }

    private async Task LoadAsync(DomainName name, Load load)
    {
        // Another look-up may have ended between the visitor's miss and the start of this one.
        var before = Recall(name.Value);
        var entry = before;
        if (before.FreshnessAt(_time.GetUtcNow(), _stamps) != Freshness.Fresh)
        {
            entry = await Loader
                .LoadAsync(new(name, before.Certificate, _stamps.Now), load.SiteKnown.SetResult)
                .ConfigureAwait(false);
        }

        if (entry.IsUnknown)
        {
            _notifier.UnknownNameVisited(name);
        }

        Remember(name, entry);
        if (before.Certificate?.Identity is { } old && old != entry.Certificate?.Identity)
        {
            _sessions.Release(old);
        }

        _loads.TryRemove(name.Value, out _);
        Interlocked.Decrement(ref _loading);
        load.Done.SetResult(entry);
        load.SiteKnown.TrySetResult(entry);
    }

    private void Remember(DomainName name, CacheEntry entry)
    {
        var (keep, drop) = entry.Certificate is null ? (_refused, _served) : (_served, _refused);
        keep.AddOrUpdate(name.Value, entry);
        drop.TryRemove(name.Value);
    }

    private void OnSite(DomainName? subject) => OnChange(subject, ofSite: true);

    private void OnCertificate(DomainName? subject) => OnChange(subject, ofSite: false);

    private void OnChange(DomainName? subject, bool ofSite)
    {
        _stamps.Note(subject, ofSite);

        // The site's other names follow at their next visit, and share what this loads.
        if (subject is not null && (_served.TryGet(subject.Value, out _) || _copies.Has(subject)))
        {
            TryStartLoad(subject, out _);
        }
    }

    private sealed class Load(long startedAt)
    {
        public long StartedAt => startedAt;

        public TaskCompletionSource<CacheEntry> SiteKnown { get; } =
            new(TaskCreationOptions.RunContinuationsAsynchronously);

        public TaskCompletionSource<CacheEntry> Done { get; } = new(TaskCreationOptions.RunContinuationsAsynchronously);
    }
}
