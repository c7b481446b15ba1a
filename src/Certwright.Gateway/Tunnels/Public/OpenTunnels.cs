using System.Collections.Concurrent;
using Certwright.Gateway.Routing;

namespace Certwright.Gateway.Tunnels.Public;

/// <summary>The tunnels that end at this node, by the names that they receive.</summary>
internal sealed class OpenTunnels(CertificateSelector selector)
{
    private readonly ConcurrentDictionary<DomainName, Tunnel> _byName = new();
    private readonly Lock _gate = new();

    /// <summary>
    /// Closes the earlier holder of the names. Valid tokens never share one, so that is the same device's dead link,
    /// or a token that was revoked a moment ago.
    /// </summary>
    public void Add(Tunnel tunnel)
    {
        lock (_gate)
        {
            foreach (var name in tunnel.Names)
            {
                _byName.GetValueOrDefault(name)?.Dispose();
                _byName[name] = tunnel;
            }
        }
    }

    public void Remove(Tunnel tunnel)
    {
        foreach (var name in tunnel.Names)
        {
            _byName.TryRemove(KeyValuePair.Create(name, tunnel));
        }
    }

    /// <summary>A site or a route wins over a tunnel, also when it was added after the token was made.</summary>
    public async ValueTask<Tunnel?> FindAsync(string? host, RouteTable table)
    {
        if (table.TunnelServer is null || HostPattern.NameOf(host) is not { } name)
        {
            return null;
        }

        var tunnel = _byName.GetValueOrDefault(name) ?? _byName.GetValueOrDefault(name.Wildname ?? name);
        if (tunnel is null || table.HasRouteFor(name))
        {
            return null;
        }

        var entry = await selector.FindSiteAsync(name.Value, CancellationToken.None).ConfigureAwait(false);
        return entry.Site is null ? tunnel : null;
    }
}
