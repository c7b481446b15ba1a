using System.Net;
using Certwright.LocalCa.Hosting;
using Certwright.LocalCa.Validation;

namespace Certwright.LocalCa;

/// <summary>The CA behind <c>"directoryUrl": "local"</c>. The engine finds this class by its name.</summary>
internal sealed class InProcessAuthority : ILocalAuthority
{
    private CaHost? _host;

    public async Task<IPEndPoint> StartAsync(LocalAuthorityStart start, CancellationToken cancellationToken)
    {
        var settings = new CaSettings
        {
            DataDirectory = start.DataDirectory,
            Listen = new IPEndPoint(IPAddress.Loopback, 0),
            HttpRoute = () => RouteTo(start.HttpEndpoint(), start),
            TlsRoute = () => RouteTo(start.TlsEndpoint(), start),
            DnsResolvers = start.DnsResolvers,
            Clock = start.TimeProvider,
        };
        _host = await CaHost.StartAsync(settings, cancellationToken).ConfigureAwait(false);
        return _host.Endpoint;
    }

    public ValueTask DisposeAsync() => _host?.DisposeAsync() ?? default;

    private static ValidationRoute RouteTo(IPEndPoint endpoint, LocalAuthorityStart start) =>
        new(endpoint.Port, [Addresses.Reachable(endpoint.Address)]) { Introduce = start.Introduce };
}
