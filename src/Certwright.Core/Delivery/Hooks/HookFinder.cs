using Certwright.Configuration;
using Certwright.Sites;

namespace Certwright.Delivery;

/// <summary>What has become of the hook that an event waits for.</summary>
internal abstract record HookSearch
{
    /// <summary>It is still there, or a corrected one stands in its place.</summary>
    public sealed record Found(ConfiguredHook Hook) : HookSearch;

    /// <summary>It was taken out of the config, alone or with its site.</summary>
    public sealed record Gone : HookSearch;

    /// <summary>Its entry or its site cannot be read, or belongs to another program. It may well come back.</summary>
    public sealed record Unknown : HookSearch;
}

/// <summary>Finds the hooks of stored events, for one round of recovery.</summary>
internal sealed class HookFinder(DeliveryConfig config, SiteDirectory sites, SiteSources sources)
{
    // Asking may cost a pass over the sites.
    private Task<bool>? _areAllReadable;

    public async Task<HookSearch> FindAsync(HookEvent pending, CancellationToken cancellationToken)
    {
        var shared = config.HooksOf(null);
        if (!pending.Unconfirmed && shared.FirstOrDefault(hook => hook.Id == pending.Hook) is { } unchanged)
        {
            return new HookSearch.Found(unchanged);
        }

        var isOfSite = ConfiguredHook.IsPlaceOfSite(pending.Place);
        var subject = pending.Subject is null ? null : DomainName.Parse(pending.Subject);
        var site = subject is null
            ? null
            : await sites.GetBySubjectAsync(subject, cancellationToken).ConfigureAwait(false);

        // Only a process that has the site knows its hooks, and whether its certificate was stored.
        var needsSite = isOfSite || pending.Unconfirmed;
        if (needsSite && site is null && !await WasRemovedAsync(pending, cancellationToken).ConfigureAwait(false))
        {
            return new HookSearch.Unknown();
        }

        List<ConfiguredHook> hooks = [.. shared, .. config.HooksOf(site)];
        if (hooks.Find(hook => hook.Id == pending.Hook) is { } same)
        {
            return new HookSearch.Found(same);
        }

        if (config.SourceOfHook(pending.Place) != pending.HookSource)
        {
            return new HookSearch.Unknown();
        }

        if (hooks.Find(hook => TakesThePlace(hook, pending)) is { } corrected)
        {
            return new HookSearch.Found(corrected);
        }

        var mayBeUnread = isOfSite ? site is not null && config.SettingsOf(site).HasUnreadHooks : config.HasUnreadHooks;
        return mayBeUnread ? new HookSearch.Unknown() : new HookSearch.Gone();
    }

    /// <summary>Whether the event's site, which is not found, is known to have been removed.</summary>
    public async Task<bool> WasRemovedAsync(HookEvent pending, CancellationToken cancellationToken) =>
        pending.Subject is { } subject
        && await sources
            .WasRemovedAsync(DomainName.Parse(subject), pending.SiteSource, cancellationToken)
            .ConfigureAwait(false)
        && await (_areAllReadable ??= sources.AreAllReadableAsync(cancellationToken)).ConfigureAwait(false);

    private static bool TakesThePlace(ConfiguredHook hook, HookEvent pending) =>
        hook.Name == pending.Place && hook.Settings.Wants(pending.Name) && !pending.Recipients.Contains(hook.Id);
}
