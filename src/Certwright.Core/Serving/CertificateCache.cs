using System.Collections.Concurrent;
using BitFaster.Caching.Lru;

namespace Certwright.Serving;

/// <summary>Remembers the answer for each name, and decides when it is looked up again and who waits for that.</summary>
internal sealed class CertificateCache : IDisposable
{
    /// <summary>The most look-ups under way, and the most visitors who wait for them. Past either, a name that is not cached is refused at once.</summary>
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
    private readonly EngineParts _engine;
    private readonly CacheMetrics _metrics;
    private readonly TimeSpan _maxWait;
    private int _loading;
    private int _waiting;

    public CertificateCache(EngineParts engine, ServingOptions options, bool followsFeeds)
    {
        (_engine, _maxWait, _served) = (engine, options.MaxWait, new(options.CacheCapacity));
        Loader = new(engine, _stamps, _sessions, options.CacheCapacity, followsFeeds);
        _metrics = new(engine.Services, () => _served.Count, () => _refused.Count);
        engine.ChangeNotifier.Site += OnSite;
        engine.ChangeNotifier.Certificate += OnCertificate;
    }

    public CacheLoader Loader { get; }

    public async ValueTask<ServedCertificate?> GetCertificateAsync(
        string servername,
        CancellationToken cancellationToken
    )
    {
        var entry = GetAsync(servername, siteOnly: false, out var cached, cancellationToken);
        var certificate = (await entry.ConfigureAwait(false))?.Certificate;
        _metrics.Count(hit: cached && certificate is not null);
        return certificate;
    }

    /// <summary>Whose name it is, without waiting for an order. Null when there was no answer in time.</summary>
    public ValueTask<CacheEntry?> GetSiteAsync(string name, CancellationToken cancellationToken) =>
        GetAsync(name, siteOnly: true, out _, cancellationToken);

    public void Dispose()
    {
        _engine.ChangeNotifier.Site -= OnSite;
        _engine.ChangeNotifier.Certificate -= OnCertificate;
        _metrics.Dispose();
        _sessions.Dispose();
    }

    private ValueTask<CacheEntry?> GetAsync(
        string text,
        bool siteOnly,
        out bool cached,
        CancellationToken cancellationToken
    )
    {
        // Clients nearly always send the one spelling, which then needs no parsing.
        var now = _engine.Time.GetUtcNow();
        cached = true;
        if (Recall(text) is { } warm && now < warm.CheckAt && !_stamps.Outdate(warm))
        {
            return new(warm);
        }

        if (!DomainName.TryParse(text, out var name, out _) || name.IsWildcard)
        {
            return new(CacheEntry.NotAName);
        }

        var known = Recall(name.Value);
        if (known is not null && now < known.DoubtAt && !_stamps.Outdate(known))
        {
            if (now >= known.CheckAt)
            {
                Start(name);
            }

            return new(known);
        }

        cached = false;
        return WaitAsync(name, known?.Certificate is null ? null : known, siteOnly, cancellationToken);
    }

    private CacheEntry? Recall(string name) =>
        _served.TryGet(name, out var entry) || _refused.TryGet(name, out entry) ? entry : null;

    private async ValueTask<CacheEntry?> WaitAsync(
        DomainName name,
        CacheEntry? known,
        bool siteOnly,
        CancellationToken cancellationToken
    )
    {
        var (arrivalStamp, arrival) = (_stamps.Now, _engine.Time.GetTimestamp());
        try
        {
            var admitted = Interlocked.Increment(ref _waiting) <= MaxWaiting;
            while (admitted && Start(name) is { } load)
            {
                var left =
                    known?.Certificate?.Identity.ExpiresAt > _engine.Time.GetUtcNow()
                        ? Patience - _engine.Time.GetElapsedTime(load.StartedAt)
                        : _maxWait - _engine.Time.GetElapsedTime(arrival);
                var news = (siteOnly ? load.SiteKnown : load.Done).Task;
                await ((Task)news)
                    .WaitAsync(left > TimeSpan.Zero ? left : TimeSpan.Zero, _engine.Time, cancellationToken)
                    .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
                cancellationToken.ThrowIfCancellationRequested();
                if (!news.IsCompleted)
                {
                    break;
                }

                // A look-up that began before this visitor came may have missed a change that the visitor knows of.
                known = await news.ConfigureAwait(false);
                if (known.Stamp >= arrivalStamp || !_stamps.Outdate(known) || !load.Done.Task.IsCompleted)
                {
                    break;
                }
            }

            return known;
        }
        finally
        {
            Interlocked.Decrement(ref _waiting);
        }
    }

    /// <summary>The name's one look-up, or null when there are too many.</summary>
    private Load? Start(DomainName name)
    {
        if (_loads.TryGetValue(name.Value, out var load) || Volatile.Read(ref _loading) >= MaxWaiting)
        {
            return load;
        }

        var mine = new Load(_engine.Time.GetTimestamp());
        load = _loads.GetOrAdd(name.Value, mine);
        if (load == mine)
        {
            Interlocked.Increment(ref _loading);

            // Neither the caller's thread nor its activity belongs to work that others share.
            ThreadPool.UnsafeQueueUserWorkItem(_ => _ = LoadAsync(name, mine), null);
        }

        return load;
    }

    private async Task LoadAsync(DomainName name, Load load)
    {
        // Another look-up may have ended between the visitor's miss and the start of this one.
        var before = Recall(name.Value);
        var entry =
            before is not null && _engine.Time.GetUtcNow() < before.CheckAt && !_stamps.Outdate(before)
                ? before
                : await Loader.LoadAsync(name, before?.Certificate, load.SiteKnown.SetResult).ConfigureAwait(false);
        var (keep, drop) = entry.Certificate is null ? (_refused, _served) : (_served, _refused);
        keep.AddOrUpdate(name.Value, entry);
        drop.TryRemove(name.Value);
        if (before?.Certificate?.Identity is { } old && old != entry.Certificate?.Identity)
        {
            _sessions.Release(old);
        }

        _loads.TryRemove(name.Value, out _);
        Interlocked.Decrement(ref _loading);
        load.Done.SetResult(entry);
        load.SiteKnown.TrySetResult(entry);
    }

    private void OnSite(DomainName? subject) => OnChange(subject, ofSite: true);

    private void OnCertificate(DomainName? subject) => OnChange(subject, ofSite: false);

    private void OnChange(DomainName? subject, bool ofSite)
    {
        _stamps.Note(subject, ofSite);

        // The site's other names follow at their next visit, and share what this loads.
        if (subject is not null && _served.TryGet(subject.Value, out _))
        {
            Start(subject);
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
