using System.Collections.Concurrent;
using System.Net;

namespace Certwright.Dns;

/// <summary>
/// Finds the servers that must have a record: those of <c>dnsResolvers</c>, else every address of its zone's NS
/// records. It keeps what it finds, so use one for no more than a few minutes.
/// </summary>
internal sealed class NameServers(Resolver resolver, int port)
{
    private const int MaxHosts = 13;

    private readonly ConcurrentDictionary<string, string> _zones = new();
    private readonly ConcurrentDictionary<string, IReadOnlyList<IPEndPoint>> _servers = new();

    // Most zones are on the servers of a few providers.
    private readonly ConcurrentDictionary<string, IReadOnlyList<IPAddress>> _hosts = new();

    public async Task<IReadOnlyList<IPEndPoint>> OfAsync(string name, CancellationToken cancellationToken)
    {
        if (resolver.Pinned)
        {
            return resolver.Servers;
        }

        if (!_zones.TryGetValue(name, out var zone))
        {
            zone = await resolver.ZoneOfAsync(name, cancellationToken).ConfigureAwait(false);
            _zones[name] = zone;
        }

        if (!_servers.TryGetValue(zone, out var servers))
        {
            servers = await OfZoneAsync(zone, cancellationToken).ConfigureAwait(false);
            _servers[zone] = servers;
        }

        return servers;
    }

    private async Task<IReadOnlyList<IPEndPoint>> OfZoneAsync(string zone, CancellationToken cancellationToken)
    {
        var hosts = await resolver.ValuesAsync(zone, RecordType.Ns, cancellationToken).ConfigureAwait(false);
        var lookups = hosts
            .Where(DnsNames.IsPlain)
            .Take(MaxHosts)
            .Select(host => AddressesAsync(host, cancellationToken));
        var addresses = await Task.WhenAll(lookups).ConfigureAwait(false);
        List<IPEndPoint> found =
        [
            .. addresses
                .SelectMany(all => all)
                .Distinct()
                .Where(address => AddressScopes.Of(address) != AddressScope.Forbidden)
                .Select(address => new IPEndPoint(address, port)),
        ];
        return found.Count > 0
            ? found
            : throw new DnsLookupException($"The zone {zone} has no name server with an address.");
    }

    // A server whose name does not resolve is of no use to the CA either.
    private async Task<IReadOnlyList<IPAddress>> AddressesAsync(string host, CancellationToken cancellationToken)
    {
        if (_hosts.TryGetValue(host, out var known))
        {
            return known;
        }

        try
        {
            return _hosts[host] = await resolver.AddressesAsync(host, cancellationToken).ConfigureAwait(false);
        }
        catch (CertwrightException)
        {
            return [];
        }
    }
}
