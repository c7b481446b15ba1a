using Certwright.AspNetCore.Tls;
using Certwright.Gateway.Routing;
using Microsoft.AspNetCore.Connections;

namespace Certwright.Gateway.Relays;

/// <summary>Relays the TLS connections whose SNI has a pass-through route, ClientHello and all.</summary>
internal sealed class Passthrough(LiveRoutes routes, Relay relay) : IConnectionTaker
{
    public async ValueTask<bool> TryTakeAsync(ConnectionContext connection, ClientHello hello)
    {
        var table = routes.Table;
        if (!table.HasHosts || table.FindPassthrough(HostPattern.NameOf(hello.Servername)) is not { } backend)
        {
            return false;
        }

        var visitor = Duplex.Of(connection.Transport) with
        {
            Ends = (connection.RemoteEndPoint, connection.LocalEndPoint),
        };
        if (!await relay.RunAsync(visitor, backend, table.Settings).ConfigureAwait(false))
        {
            connection.Abort();
        }

        return true;
    }
}
