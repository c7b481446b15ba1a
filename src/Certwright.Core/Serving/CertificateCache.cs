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
    private readonly FastConcurrentLru<string, Answer> served;
    private readonly FastConcurrentLru<string, Answer> refused = new(MaxRefused);
    private readonly ConcurrentDictionary<string, Load> loads = new();
    private readonly ChangeStamps stamps = new();
    private readonly SessionKeeper sessions = new();
    private readonly EngineParts engine;
    private readonly CacheMetrics metrics;
    private readonly TimeSpan maxWait;
    private int loading;
    private int waiting;

    public CertificateCache(EngineParts engine, ServingOptions options, bool followsFeeds)
    {
        (this.engine, maxWait, served) = (engine, options.MaxWait, new(options.CacheCapacity));
        Loader = new(engine, stamps, sessions, options.CacheCapacity, followsFeeds);
        metrics = new(engine.Services, () => served.Count, () => refused.Count);
        engine.Changes.Site += OnSite;
        engine.Changes.Certificate += OnCertificate;
    }

    public AnswerLoader Loader { get; }

    public async ValueTask<ServedCertificate?> GetCertificateAsync(
        string servername,
        CancellationToken cancellationToken
    )
    {
        var answer = GetAsync(servername, siteOnly: false, out var cached, cancellationToken);
        var certificate = (await answer.ConfigureAwait(false))?.Certificate;
        metrics.Count(hit: cached && certificate is not null);
        return certificate;
    }

    /// <summary>Whose name it is, without waiting for an order. Null when there was no answer in time.</summary>
    public ValueTask<Answer?> GetSiteAsync(string name, CancellationToken cancellationToken) =>
        GetAsync(name, siteOnly: true, out _, cancellationToken);

    public void Dispose()
    {
        engine.Changes.Site -= OnSite;
        engine.Changes.Certificate -= OnCertificate;
        metrics.Dispose();
        sessions.Dispose();
    }

    private ValueTask<Answer?> GetAsync(
        string text,
        bool siteOnly,
        out bool cached,
        CancellationToken cancellationToken
    )
    {
        // Clients nearly always send the one spelling, which then needs no parsing.
        var now = engine.Time.GetUtcNow();
        cached = true;
        if (Recall(text) is { } warm && now < warm.CheckAt && !stamps.Outdate(warm))
        {
            return new(warm);
        }

        if (!DomainName.TryParse(text, out var name, out _) || name.IsWildcard)
        {
            return new(Answer.NotAName);
        }

        var known = Recall(name.Value);
        if (known is not null && now < known.DoubtAt && !stamps.Outdate(known))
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

    private Answer? Recall(string name) =>
        served.TryGet(name, out var answer) || refused.TryGet(name, out answer) ? answer : null;

    private async ValueTask<Answer?> WaitAsync(
        DomainName name,
        Answer? known,
        bool siteOnly,
        CancellationToken cancellationToken
    )
    {
        var (arrivalStamp, arrival) = (stamps.Now, engine.Time.GetTimestamp());
        try
        {
            var admitted = Interlocked.Increment(ref waiting) <= MaxWaiting;
            while (admitted && Start(name) is { } load)
            {
                var left =
                    known?.Certificate?.Identity.ExpiresAt > engine.Time.GetUtcNow()
                        ? Patience - engine.Time.GetElapsedTime(load.StartedAt)
                        : maxWait - engine.Time.GetElapsedTime(arrival);
                var news = (siteOnly ? load.SiteKnown : load.Done).Task;
                await ((Task)news)
                    .WaitAsync(left > TimeSpan.Zero ? left : TimeSpan.Zero, engine.Time, cancellationToken)
                    .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
                cancellationToken.ThrowIfCancellationRequested();
                if (!news.IsCompleted)
                {
                    break;
                }

                // A look-up that began before this visitor came may have missed a change that the visitor knows of.
                known = await news.ConfigureAwait(false);
                if (known.Stamp >= arrivalStamp || !stamps.Outdate(known) || !load.Done.Task.IsCompleted)
                {
                    break;
                }
            }

            return known;
        }
        finally
        {
            Interlocked.Decrement(ref waiting);
        }
    }

    /// <summary>The name's one look-up, or null when there are too many.</summary>
    private Load? Start(DomainName name)
    {
        if (loads.TryGetValue(name.Value, out var load) || Volatile.Read(ref loading) >= MaxWaiting)
        {
            return load;
        }

        var mine = new Load(engine.Time.GetTimestamp());
        load = loads.GetOrAdd(name.Value, mine);
        if (load == mine)
        {
            Interlocked.Increment(ref loading);

            // Neither the caller's thread nor its activity belongs to work that others share.
            ThreadPool.UnsafeQueueUserWorkItem(_ => _ = LoadAsync(name, mine), null);
        }

        return load;
    }

    private async Task LoadAsync(DomainName name, Load load)
    {
        // Another look-up may have ended between the visitor's miss and the start of this one.
        var before = Recall(name.Value);
        var answer =
            before is not null && engine.Time.GetUtcNow() < before.CheckAt && !stamps.Outdate(before)
                ? before
                : await Loader.LoadAsync(name, before?.Certificate, load.SiteKnown.SetResult).ConfigureAwait(false);
        var (keep, drop) = answer.Certificate is null ? (refused, served) : (served, refused);
        keep.AddOrUpdate(name.Value, answer);
        drop.TryRemove(name.Value);
        if (before?.Certificate?.Identity is { } old && old != answer.Certificate?.Identity)
        {
            sessions.Release(old);
        }

        loads.TryRemove(name.Value, out _);
        Interlocked.Decrement(ref loading);
        load.Done.SetResult(answer);
        load.SiteKnown.TrySetResult(answer);
    }

    private void OnSite(DomainName? subject) => OnChange(subject, ofSite: true);

    private void OnCertificate(DomainName? subject) => OnChange(subject, ofSite: false);

    private void OnChange(DomainName? subject, bool ofSite)
    {
        stamps.Note(subject, ofSite);

        // The site's other names follow at their next visit, and share what this loads.
        if (subject is not null && served.TryGet(subject.Value, out _))
        {
            Start(subject);
        }
    }

    private sealed class Load(long startedAt)
    {
        public long StartedAt => startedAt;

        public TaskCompletionSource<Answer> SiteKnown { get; } =
            new(TaskCreationOptions.RunContinuationsAsynchronously);

        public TaskCompletionSource<Answer> Done { get; } = new(TaskCreationOptions.RunContinuationsAsynchronously);
    }
}
