using System.Net;
using System.Net.Sockets;
using Certwright.Gateway;
using Microsoft.AspNetCore.Server.Kestrel.Transport.Sockets;

namespace Certwright.Cli.Serving;

/// <summary>Remembers which address could not be bound, which Kestrel's own error does not always say.</summary>
internal sealed class PortTrouble(string setting = "the config's listen")
{
    private CertwrightException? _refusal;

    public Socket Bind(EndPoint endpoint)
    {
        try
        {
            // Kestrel tries IPv4 when IPv6 fails, so only the last attempt counts.
            _refusal = null;
            return SocketTransportOptions.CreateDefaultBoundListenSocket(endpoint);
        }
        catch (SocketException e)
        {
            _refusal = BindFailure.Explain(endpoint, e, setting);
            throw;
        }
    }

    public async Task ExplainAsync(Func<Task> start)
    {
        try
        {
            await start();
        }
        catch (Exception e) when (e is IOException or SocketException && _refusal is not null)
        {
            throw _refusal;
        }
    }
}
