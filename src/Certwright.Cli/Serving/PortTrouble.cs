using System.Net;
using System.Net.Sockets;
using Microsoft.AspNetCore.Server.Kestrel.Transport.Sockets;

namespace Certwright.Cli.Serving;

/// <summary>Remembers which address could not be bound, which Kestrel's own error does not always say.</summary>
internal sealed class PortTrouble
{
    private CertwrightException? refusal;

    public Socket Bind(EndPoint endpoint)
    {
        try
        {
            // Kestrel tries IPv4 when IPv6 fails, so only the last attempt counts.
            refusal = null;
            return SocketTransportOptions.CreateDefaultBoundListenSocket(endpoint);
        }
        catch (SocketException e)
        {
            refusal = Explain(endpoint, e);
            throw;
        }
    }

    public async Task ExplainAsync(Func<Task> start)
    {
        try
        {
            await start();
        }
        catch (Exception e) when (e is IOException or SocketException && refusal is not null)
        {
            throw refusal;
        }
    }

    private static CertwrightException Explain(EndPoint endpoint, SocketException e) => e.SocketErrorCode switch
    {
        SocketError.AddressAlreadyInUse => new($"Cannot listen on {endpoint}: the port is in use.") { Remedy = "Stop what listens there, or give another port in the config's listen." },
        SocketError.AccessDenied => new($"Cannot listen on {endpoint}: this user is not permitted to.")
        {
            Remedy = "Grant CAP_NET_BIND_SERVICE (AmbientCapabilities under systemd), or give a port above 1023 in the config's listen.",
        },
        SocketError.AddressNotAvailable => new($"Cannot listen on {endpoint}: this machine has no such address.") { Remedy = "Give one of its addresses, or a port alone, in the config's listen." },
        _ => new($"Cannot listen on {endpoint}: {e.Message}.") { Remedy = "Check the config's listen." },
    };
}
