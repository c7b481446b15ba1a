using System.Runtime.CompilerServices;
using Certwright.Plugins;

namespace Certwright.Dns;

/// <summary>
/// Finds a record's zone among its plugin's. A list is kept for a minute, and concurrent orders share one call for it.
/// </summary>
internal sealed class ZoneLists(EngineLifetime lifetime, TimeProvider time)
{
    private static readonly TimeSpan Life = TimeSpan.FromMinutes(1);

    private readonly ConditionalWeakTable<PluginHandle<IChallengeHandler>, Listing> _listings = [];

    /// <summary>
    /// The longest zone that holds the name, or null. A miss in a kept list asks again, since the zone may be new.
    /// </summary>
    public async Task<string?> FindAsync(
        PluginHandle<IChallengeHandler> plugin,
        string name,
        CancellationToken cancellationToken
    )
    {
        var listing = Current(plugin, null);
        var kept = listing.Zones.IsCompleted;
        var zones = await listing.Zones.WaitAsync(cancellationToken).ConfigureAwait(false);
        if (kept && zones.Count > 0 && Longest(zones, name) is null)
        {
            zones = await Current(plugin, listing).Zones.WaitAsync(cancellationToken).ConfigureAwait(false);
        }

        // Some plugins find a zone only when given a name in it. That answer is not kept, since it may lack a zone
        // nearer to the next name.
        return Longest(zones, name)
            ?? Longest(await AskAsync(plugin, [name], cancellationToken).ConfigureAwait(false), name);
    }

    /// <summary>The same from the kept list alone, for a caller that asks every few seconds.</summary>
    public async Task<string?> FindInKeptListAsync(
        PluginHandle<IChallengeHandler> plugin,
        string name,
        CancellationToken cancellationToken
    ) => Longest(await Current(plugin, null).Zones.WaitAsync(cancellationToken).ConfigureAwait(false), name);

    /// <summary>The zone of a plugin that answers queries itself; null for any other. Asking makes it listen.</summary>
    public async Task<string?> OfResponderAsync(
        PluginHandle<IChallengeHandler> plugin,
        CancellationToken cancellationToken
    ) =>
        plugin.Instance is IChallengeResponder and IZoneLister
            ? (await Current(plugin, null).Zones.WaitAsync(cancellationToken).ConfigureAwait(false)).Min(
                StringComparer.Ordinal
            )
            : null;

    private static string? Longest(HashSet<string> zones, string name) =>
        DnsNames.Climb(name).FirstOrDefault(zones.Contains);

    private static Task<HashSet<string>> AskAsync(
        PluginHandle<IChallengeHandler> plugin,
        string[] names,
        CancellationToken cancellationToken
    ) =>
        plugin.CallAsync(
            "list its zones",
            async token =>
                (await ((IZoneLister)plugin.Instance).GetZonesAsync(new(names), token).ConfigureAwait(false))
                    .Select(DnsNames.Normalize)
                    .ToHashSet(),
            cancellationToken
        );

    private Listing Current(PluginHandle<IChallengeHandler> plugin, Listing? stale)
    {
        lock (_listings)
        {
            if (
                !_listings.TryGetValue(plugin, out var listing)
                || listing == stale
                || (
                    listing.Zones.IsCompleted
                    && (!listing.Zones.IsCompletedSuccessfully || time.GetElapsedTime(listing.Asked) > Life)
                )
            )
            {
                _listings.AddOrUpdate(
                    plugin,
                    listing = new(AskAsync(plugin, [], lifetime.Stopping), time.GetTimestamp())
                );
            }

            return listing;
        }
    }

    private sealed record Listing(Task<HashSet<string>> Zones, long Asked);
}
