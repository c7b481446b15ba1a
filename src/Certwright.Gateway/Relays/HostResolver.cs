using System.Net;
using System.Net.Sockets;
using Certwright.Dns;
using Certwright.Gateway.Routing;

namespace Certwright.Gateway.Relays;

/// <summary>Looks a host up through <c>dnsResolvers</c> when those are set, and else as the system does.</summary>
internal sealed class HostResolver(CertwrightEngine engine)
{
    /// <exception cref="CertwrightException">It has no address, or could not be looked up.</exception>
    public async Task<IReadOnlyList<IPAddress>> FindAsync(string host, CancellationToken cancellationToken)
    {
        if (IPAddress.TryParse(host, out var address))
        {
            return [address];
        }

        if (HostPattern.NameOf(host) is not { Value: var name })
        {
            throw new CertwrightException("That is not a host name.");
        }

        var servers = engine.Config.Latest.Defaults.DnsResolvers;
        try
        {
            var found =
                servers.Count > 0 || DnsNames.IsLocalhost(name)
                    ? await new Resolver(servers, pinned: true, engine.Time)
                        .AddressesAsync(name, cancellationToken)
                        .ConfigureAwait(false)
                    : await System.Net.Dns.GetHostAddressesAsync(name, cancellationToken).ConfigureAwait(false);
            return found.Count > 0 ? found : throw new CertwrightException($"{name} has no address.");
        }
        catch (SocketException e)
        {
            throw new CertwrightException($"Could not look up {name}: {e.Message}.");
        }
    }
}
