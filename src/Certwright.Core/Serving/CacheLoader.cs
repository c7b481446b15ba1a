using System.Diagnostics.CodeAnalysis;
using Certwright.Configuration;
using Certwright.Events;
using Certwright.Sites;
using Certwright.Storage;

namespace Certwright.Serving;

/// <summary>Asks the manager, then the store, then the CA about one name.</summary>
[SuppressMessage(
    "Design",
    "CA1001",
    Justification = "The semaphore has no wait handle, and look-ups may outlive the cache."
)]
internal sealed class CacheLoader(
    SiteDirectory siteDirectory,
    CertificateLookup certificates,
    ManagerProvider managers,
    StoreProvider stores,
    LocalCopies copies,
    References references,
    EventBus events,
    EngineLifetime lifetime,
    TimeProvider time,
    CacheEntries entries,
    CacheSettings settings
)
{
    public const int MaxLookups = 32;
    public const int MaxOrders = 4096;

    private static readonly TimeSpan FreshWithoutFeed = TimeSpan.FromMinutes(1);
    private static readonly TimeSpan FreshWhenMoved = TimeSpan.FromSeconds(10);
    private static readonly TimeSpan FreshWithFeed = TimeSpan.FromHours(1);
    private static readonly TimeSpan WarnEvery = TimeSpan.FromMinutes(1);

    private readonly SemaphoreSlim _lookups = new(MaxLookups);
    private int _orders;
    private long _warnedAt;
    private volatile bool _isStorageDown;

    /// <summary>Nothing is ordered before this ends, since the CA comes to look at once.</summary>
    public Task Listening { get; set; } = Task.CompletedTask;

    private CancellationToken Stopping => lifetime.Stopping;

    /// <summary>Never throws: when anything fails, the entry keeps the certificate in hand.</summary>
    /// <param name="lookup">The name.</param>
    /// <param name="siteKnown">Told of the site before any wait for the store or the CA.</param>
    public async Task<CacheEntry> LoadAsync(NameLookup lookup, Action<CacheEntry> siteKnown)
    {
        // A silent database would keep each name's first visitor waiting. The name is soon looked up again behind.
        if (_isStorageDown && TryUseCopy(lookup, site: null, out var early))
        {
            return early;
        }

        var site = lookup.InHand?.Site;
        try
        {
            SiteCertificate? stored;
            await _lookups.WaitAsync(Stopping).ConfigureAwait(false);
            try
            {
                site = await siteDirectory.GetAsync(lookup.Name, Stopping).ConfigureAwait(false);
                if (site is null)
                {
                    copies.Forget(lookup.Name);
                    return entries.Unknown(lookup);
                }

                if (entries.TryShareSibling(lookup, site, out var shared))
                {
                    return shared;
                }

                siteKnown(entries.Failed(lookup, site));
                stored = await certificates
                    .ReadAsync(site, lookup.Name, renewBehind: Listening.IsCompleted, Stopping)
                    .ConfigureAwait(false);
            }
            finally
            {
                _lookups.Release();
            }

            _isStorageDown = false;
            // The schedule outlasts a store that loses a certificate. Without one there either, it was deleted on
            // purpose.
            if (stored is null && site.Schedule is { ExpiresAt: null })
            {
                lookup = lookup with { InHand = null };
            }

            if (certificates.MustIssue(stored))
            {
                return await IssueAsync(lookup, site, expired: stored).ConfigureAwait(false);
            }

            return await EntryForAsync(lookup, site, stored).ConfigureAwait(false);
        }
        catch (Exception e)
        {
            if (!Stopping.IsCancellationRequested)
            {
                Warn(site, Failure.Of(e, references).Error.ToString());
            }

            if (e is not PluginException { OfStorage: true })
            {
                return entries.Failed(lookup, site);
            }

            _isStorageDown = true;
            return TryUseCopy(lookup, site, out var copied) ? copied : entries.Failed(lookup, site);
        }
    }

    /// <param name="lookup">A certificate in hand is at least as new as any copy.</param>
    /// <param name="site">The name's site, when the manager could tell. A copy of another's is not used.</param>
    /// <param name="entry">The entry that serves the copy.</param>
    private bool TryUseCopy(NameLookup lookup, Site? site, [NotNullWhen(true)] out CacheEntry? entry)
    {
        entry = null;
        if (lookup.InHand is not null || copies.Find(lookup.Name) is not { } copy)
        {
            return false;
        }

        if (site is not null && (site.Subject != copy.Site.Subject || site.Tenant != copy.Site.Tenant))
        {
            return false;
        }

        try
        {
            entry = entries.Copied(lookup, copy);
            return true;
        }
        catch (DamagedCertificateException)
        {
            return false;
        }
    }

    private async Task<CacheEntry> IssueAsync(NameLookup lookup, Site site, SiteCertificate? expired)
    {
        var best = expired;
        try
        {
            if (Interlocked.Increment(ref _orders) > MaxOrders)
            {
                Warn(
                    null,
                    $"Visitors are waiting for {MaxOrders:N0} new names already, so further ones are refused for now."
                );
            }
            else
            {
                await Listening.WaitAsync(Stopping).ConfigureAwait(false);
                best = await certificates.IssueAsync(site, lookup.Name, expired, Stopping).ConfigureAwait(false);
            }
        }
        catch (CertwrightException)
        {
            // The job has reported its own failure.
        }
        finally
        {
            Interlocked.Decrement(ref _orders);
        }

        return await EntryForAsync(lookup, site, best).ConfigureAwait(false);
    }

    private async ValueTask<CacheEntry> EntryForAsync(NameLookup lookup, Site site, SiteCertificate? certificate)
    {
        if (certificate is null)
        {
            return entries.Failed(lookup, site);
        }

        var freshFor = await HearsOfEveryChangeAsync().ConfigureAwait(false) ? FreshWithFeed : FreshWithoutFeed;
        var entry = entries.Found(lookup, site, certificate, certificates.HasMoved(site) ? FreshWhenMoved : freshFor);
        copies.Keep(site, certificate);
        return entry;
    }

    private async ValueTask<bool> HearsOfEveryChangeAsync()
    {
        if (!settings.FollowsFeeds)
        {
            return false;
        }

        var manager = await managers.GetAsync(Stopping).ConfigureAwait(false);
        return manager.Instance is IChangeFeed && stores.Open.All(store => store.Plugin.Instance is IChangeFeed);
    }

    // Strangers choose the names, so they must not be able to fill the log.
    private void Warn(Site? site, string cause)
    {
        var last = Volatile.Read(ref _warnedAt);
        var isQuiet = last != 0 && time.GetElapsedTime(last) < WarnEvery;
        if (!isQuiet && Interlocked.CompareExchange(ref _warnedAt, time.GetTimestamp(), last) == last)
        {
            events.Warn(site, $"A certificate could not be looked up; those in memory are still served. {cause}");
        }
    }
}
