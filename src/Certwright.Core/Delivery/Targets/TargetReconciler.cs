using Certwright.Configuration;
using Certwright.Events;
using Certwright.Sites;

namespace Certwright.Delivery;

/// <summary>Brings targets into line with the store, a round at a time. Whatever differs is due.</summary>
internal sealed class TargetReconciler(
    DeliveryConfig config,
    SiteDirectory sites,
    SiteSources sources,
    TargetProvider targets,
    DeliveryBatch batch,
    DeliveryLedger ledger,
    FailingTargets failing,
    DeliveryTotals totals,
    CertwrightOptions engineOptions,
    References references
)
{
    private const int BatchesAtOnce = 16;

    /// <summary>
    /// A round for the sites that a query finds. One for all sites also sweeps up after those that have gone.
    /// </summary>
    public async Task<IReadOnlyList<DeliveryStatus>> RunAsync(
        SiteQuery query,
        RoundOptions options,
        CancellationToken cancellationToken
    )
    {
        var (items, found) = (new List<DeliveryItem>(), new HashSet<DomainName>());
        await foreach (var site in sites.FindAsync(query, cancellationToken).ConfigureAwait(false))
        {
            found.Add(site.Subject);
            items.AddRange(ItemsOf(site.Subject, site, options));
        }

        var isAll = query == new SiteQuery();
        if (isAll && options.InspectRemote && (items.Count > 0 || config.Defaults.Targets.Count > 0))
        {
            var gone = (await SweepAsync(cancellationToken).ConfigureAwait(false)).Where(subject =>
                !found.Contains(subject)
            );
            items.AddRange(await ItemsOfRemovedAsync([.. gone], options, cancellationToken).ConfigureAwait(false));
        }

        failing.ForgetMissing(
            (subject, target) => options.Includes(target) && (isAll || found.Contains(subject)),
            items
        );
        return await RunAsync(items, options, cancellationToken).ConfigureAwait(false);
    }

    /// <summary>A round for some sites, which are read anew and may have been removed.</summary>
    public async Task<IReadOnlyList<DeliveryStatus>> RunAsync(
        IReadOnlySet<DomainName> subjects,
        RoundOptions options,
        CancellationToken cancellationToken
    )
    {
        var (items, gone) = (new List<DeliveryItem>(), new List<DomainName>());
        foreach (var subject in subjects)
        {
            if (await sites.GetBySubjectAsync(subject, cancellationToken).ConfigureAwait(false) is { } site)
            {
                items.AddRange(ItemsOf(subject, site, options));
            }
            else
            {
                gone.Add(subject);
            }
        }

        items.AddRange(await ItemsOfRemovedAsync(gone, options, cancellationToken).ConfigureAwait(false));
        failing.ForgetMissing((subject, target) => options.Includes(target) && subjects.Contains(subject), items);
        return await RunAsync(items, options, cancellationToken).ConfigureAwait(false);
    }

    private async Task<IReadOnlyList<DeliveryStatus>> RunAsync(
        List<DeliveryItem> items,
        RoundOptions options,
        CancellationToken cancellationToken
    )
    {
        if (items.Exists(item => item.Target.Node is not null))
        {
            totals.HasMetNodeTargets = true;
        }

        var batches = new Dictionary<string, List<DeliveryItem>>();
        foreach (
            var same in items.GroupBy(item =>
                (item.Target.Config.Id, item.Target.Scope, item.Target.Config.Problems.Count)
            )
        )
        {
            var name = $"{await OpenAsync([.. same], cancellationToken).ConfigureAwait(false)} {same.Key.Scope}";
            batches.TryAdd(name, []);
            batches[name].AddRange(same);
        }

        var limits = new ParallelOptions
        {
            MaxDegreeOfParallelism = BatchesAtOnce,
            CancellationToken = cancellationToken,
        };
        await Parallel
            .ForEachAsync(batches, limits, (each, token) => new(batch.RunAsync(each.Key, each.Value, options, token)))
            .ConfigureAwait(false);
        return
        [
            .. items.Where(item => item.Site is not null || item.Failure is not null).Select(item => item.ToStatus()),
        ];
    }

    /// <summary>
    /// Gives the items of one target their plugin, or its failure to start; and gives the name of their batch.
    /// </summary>
    private async Task<string> OpenAsync(List<DeliveryItem> items, CancellationToken cancellationToken)
    {
        var target = items[0].Target.Config;
        try
        {
            var plugin = await targets.OpenAsync(target, cancellationToken).ConfigureAwait(false);
            items.ForEach(item => item.Plugin = plugin);
            return targets.BatchOf(target, plugin);
        }
        catch (CertwrightException e)
        {
            var failure = Failure.Of(e, references).Error;
            items.ForEach(item => item.Failure = failure);
            return target.Id;
        }
    }

    private IEnumerable<DeliveryItem> ItemsOf(DomainName subject, Site? site, RoundOptions options)
    {
        var configured = site is null
            ? config.Defaults.Targets.Where(target => target.Settings.Prune)
            : config.TargetsOf(site);
        return configured
            .Select(targets.SlotOf)
            .Where(target => options.Includes(target) && !(engineOptions.ReadOnly && target.Node is null))
            .Select(target => new DeliveryItem(subject, site, target));
    }

    private async Task<List<DeliveryItem>> ItemsOfRemovedAsync(
        List<DomainName> subjects,
        RoundOptions options,
        CancellationToken cancellationToken
    )
    {
        // A site whose entry cannot be read looks removed, and its server still needs the files.
        var items = subjects.SelectMany(subject => ItemsOf(subject, null, options)).ToList();
        return items.Count > 0 && await sources.AreAllReadableAsync(cancellationToken).ConfigureAwait(false)
            ? items
            : [];
    }

    private async Task<HashSet<DomainName>> SweepAsync(CancellationToken cancellationToken)
    {
        try
        {
            return await ledger.SweepAsync(cancellationToken).ConfigureAwait(false);
        }
        catch (CertwrightException)
        {
            // A site that needs the record which cannot be read reports it.
            return [];
        }
    }
}
