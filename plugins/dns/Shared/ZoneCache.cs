namespace Certwright.Dns;

/// <summary>
/// An account's zones with their ids, remembered briefly since clouds ration listings. The cloud providers compile this
/// file in.
/// </summary>
/// <param name="provider">The provider's name.</param>
/// <param name="option">The option that picks one zone, if the plugin has one.</param>
/// <param name="time">The clock.</param>
/// <param name="list">Lists the public zones.</param>
internal sealed class ZoneCache(
    string provider,
    string? option,
    TimeProvider time,
    Func<CancellationToken, Task<IReadOnlyList<(string Name, string Id)>>> list
) : IDisposable
{
    private static readonly TimeSpan Life = TimeSpan.FromMinutes(1);

    private readonly ExpiringValue<ILookup<string, string>> _zones = new(time, async token =>
        ((await list(token).ConfigureAwait(false)).ToLookup(zone => zone.Name, zone => zone.Id), Life)
    );

    public async Task<IReadOnlyList<string>> GetNamesAsync(CancellationToken cancellationToken) =>
        [.. (await _zones.GetAsync(cancellationToken).ConfigureAwait(false)).Select(zone => zone.Key)];

    public async Task<string> FindIdAsync(string zone, CancellationToken cancellationToken)
    {
        var zones = await _zones.GetAsync(cancellationToken).ConfigureAwait(false);
        if (!zones.Contains(zone))
        {
            _zones.Forget(zones);
            zones = await _zones.GetAsync(cancellationToken).ConfigureAwait(false);
        }

        // Of two zones with one name only one is delegated to, and the API does not say which.
        return zones[zone].ToArray() switch
        {
            [var id] => id,
            [] => throw new CertwrightException($"{provider} shows this credential no public zone {zone}.")
            {
                Remedy = option is null
                    ? "Check the account and the credential's scope."
                    : $"Check the account, the credential's scope and the {option} option.",
            },
            var ids => throw new CertwrightException(
                $"{provider} has {ids.Length} public zones named {zone}: {string.Join(", ", ids)}."
            )
            {
                Remedy = option is null
                    ? "Use a credential that sees only the one in use."
                    : $"Pick the one in use with the {option} option.",
            },
        };
    }

    public void Dispose() => _zones.Dispose();
}
