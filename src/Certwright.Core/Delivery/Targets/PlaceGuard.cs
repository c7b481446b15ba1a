using Certwright.Events;
using Certwright.Sites;

namespace Certwright.Delivery;

/// <summary>Gives each place, such as a file, to one site. Two would overwrite each other in every round.</summary>
internal sealed class PlaceGuard(
    DeliveryLedger ledger,
    SiteDirectory sites,
    SiteSources sources,
    DeliveryConfig config,
    TargetProvider targets,
    ClockWatch clock,
    TimeProvider time
) : IDisposable
{
    // A site that is in use has renewed long before the last tenth of its certificate's life.
    private const int LastPartOfLife = 10;

    private static readonly TimeSpan EarliestTakeover = TimeSpan.FromDays(3);

    private readonly SemaphoreSlim _claiming = new(1);

    /// <summary>Takes all of the places, or none.</summary>
    /// <param name="target">The target.</param>
    /// <param name="site">The site that wants them.</param>
    /// <param name="places">Where its certificate goes.</param>
    /// <param name="force">Whether to take a place from a site that this process cannot see.</param>
    /// <param name="cancellationToken">Stops it.</param>
    /// <exception cref="CertwrightException">Another site's certificate goes to one of them.</exception>
    public async Task ClaimAsync(
        TargetSlot target,
        Site site,
        IReadOnlyList<string> places,
        bool force,
        CancellationToken cancellationToken
    )
    {
        var source = await sources.ReadAsync(site, target, cancellationToken).ConfigureAwait(false);
        var claim = new PlaceRecord { Subject = site.Subject.Value, Source = source };
        await _claiming.WaitAsync(cancellationToken).ConfigureAwait(false);
        try
        {
            var unclaimed = new List<string>();
            foreach (var place in places)
            {
                var holder = await ThrowIfTakenAsync(target, site.Subject, place, force, cancellationToken)
                    .ConfigureAwait(false);
                if (holder != claim)
                {
                    unclaimed.Add(place);
                }
            }

            foreach (var place in unclaimed)
            {
                await TryRecordAsync(target, place, claim, cancellationToken).ConfigureAwait(false);
            }
        }
        finally
        {
            _claiming.Release();
        }
    }

    /// <summary>Gives the record of the site that had the place last, or null.</summary>
    /// <exception cref="CertwrightException">Another site's certificate goes there.</exception>
    public async Task<PlaceRecord?> ThrowIfTakenAsync(
        TargetSlot target,
        DomainName subject,
        string place,
        bool force,
        CancellationToken cancellationToken
    )
    {
        var record = await ledger.ReadHolderAsync(target.Scope, place, cancellationToken).ConfigureAwait(false);
        if (!DomainName.TryParse(record?.Subject, out var holder, out _) || holder == subject)
        {
            return record;
        }

        if (await sites.GetBySubjectAsync(holder, cancellationToken).ConfigureAwait(false) is { } site)
        {
            return await StillUsesAsync(site, place, cancellationToken).ConfigureAwait(false)
                ? throw Taken(place, holder)
                : record;
        }

        return force || await HasGoneAsync(target, holder, record!.Source, cancellationToken).ConfigureAwait(false)
            ? record
            : throw TakenByUnseen(place, holder);
    }

    public static CertwrightException Taken(string place, DomainName holder) =>
        new($"The certificate of {holder} goes to {place}, so this site's cannot.")
        {
            Remedy = "Put {subject} in the target's paths or name, or give each site a target of its own.",
        };

    public void Dispose() => _claiming.Dispose();

    private static CertwrightException TakenByUnseen(string place, DomainName holder) =>
        new($"The certificate of {holder} goes to {place}, and this process cannot tell whether that site is in use.")
        {
            Remedy =
                "If it is gone, run `certwright deliver --force` for this site, or call DeliverAsync with Force in "
                + "the app that declares this site. If not, give this one other paths.",
        };

    private async Task<bool> HasGoneAsync(
        TargetSlot target,
        DomainName holder,
        SiteSource? source,
        CancellationToken cancellationToken
    )
    {
        var looksGone =
            await sources.WasRemovedAsync(holder, source, cancellationToken).ConfigureAwait(false)
            || IsRunningOut(await ledger.ReadAsync(target, holder, cancellationToken).ConfigureAwait(false));
        return looksGone && await sources.AreAllReadableAsync(cancellationToken).ConfigureAwait(false);
    }

    private bool IsRunningOut(DeliveryRecord held)
    {
        if (clock.IsOff || held is not { IssuedAt: { } start, ExpiresAt: { } end })
        {
            return false;
        }

        var left = end - time.GetUtcNow();
        return left < EarliestTakeover && left < (end - start) / LastPartOfLife;
    }

    private async Task TryRecordAsync(
        TargetSlot target,
        string place,
        PlaceRecord claim,
        CancellationToken cancellationToken
    )
    {
        try
        {
            await ledger.WriteHolderAsync(target.Scope, place, claim, cancellationToken).ConfigureAwait(false);
        }
        catch (PluginException)
        {
            // A store that cannot be written must not keep a certificate from its server. The ledger warns of it.
        }
    }

    private async Task<bool> StillUsesAsync(Site site, string place, CancellationToken cancellationToken)
    {
        foreach (var target in config.TargetsOf(site))
        {
            try
            {
                var plugin = await targets.OpenAsync(target, cancellationToken).ConfigureAwait(false);
                if (targets.Locate(plugin, new(site.Subject) { Tenant = site.Tenant }).Contains(place))
                {
                    return true;
                }
            }
            catch (ConfigException)
            {
                // That target is wrong for now, and may be the one.
                return true;
            }
        }

        return false;
    }
}
