using System.Runtime.CompilerServices;
using Certwright.Certificates;
using Certwright.Configuration;
using Certwright.Sites;
using Certwright.Storage;

namespace Certwright.Renewal;

/// <summary>What a pass does with one site, whose certificate has been read ahead where its store can.</summary>
internal delegate Task<T> SiteVisit<T>(SitePlan plan, Prefetch prefetch, CancellationToken cancellationToken);

/// <summary>
/// One pass over sites and their certificates, in the manager's order. It holds only a few pages at a time.
/// </summary>
internal sealed class FleetReader(
    IConfigSource configSource,
    SiteDirectory siteDirectory,
    CertificateRepository certificates
)
{
    public const int PageSize = 100;

    private const int PagesAhead = 3;

    public IAsyncEnumerable<T[]> ReadAsync<T>(
        SiteQuery query,
        SiteVisit<T> visit,
        CancellationToken cancellationToken
    ) => ReadAsync(query, _ => true, visit, cancellationToken);

    /// <summary>Only the wanted sites' certificates are read.</summary>
    public async IAsyncEnumerable<T[]> ReadAsync<T>(
        SiteQuery query,
        Func<Site, bool> isWanted,
        SiteVisit<T> visit,
        [EnumeratorCancellation] CancellationToken cancellationToken
    )
    {
        await configSource.GetAsync(cancellationToken).ConfigureAwait(false);
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(cancellationToken);
        var token = stop.Token;
        var pages = new Queue<Task<T[]>>();
        try
        {
            await foreach (
                var sites in siteDirectory.FindAsync(query, token).Where(isWanted).Chunk(PageSize).ConfigureAwait(false)
            )
            {
                pages.Enqueue(Task.Run(() => VisitAsync(sites, visit, token), token));
                if (pages.Count == PagesAhead)
                {
                    yield return await pages.Dequeue().ConfigureAwait(false);
                }
            }

            while (pages.TryDequeue(out var page))
            {
                yield return await page.ConfigureAwait(false);
            }
        }
        finally
        {
            await stop.CancelAsync().ConfigureAwait(false);
            await Task.WhenAll(pages.ToArray<Task>()).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }

    private async Task<T[]> VisitAsync<T>(Site[] sites, SiteVisit<T> visit, CancellationToken cancellationToken)
    {
        var config = await configSource.GetAsync(cancellationToken).ConfigureAwait(false);
        var plans = Array.ConvertAll(sites, config.PlanFor);
        var prefetch =
            plans.Length == 1
                ? Prefetch.None
                : await certificates.PrefetchAsync(plans, cancellationToken).ConfigureAwait(false);
        return await Task.WhenAll(plans.Select(plan => visit(plan, prefetch, cancellationToken))).ConfigureAwait(false);
    }
}
