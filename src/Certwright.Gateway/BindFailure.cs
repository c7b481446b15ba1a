using System.Net;
using System.Net.Sockets;

namespace Certwright.Gateway;

/// <summary>Why a port could not be opened, and the fix.</summary>
internal static class BindFailure
{
    public static CertwrightException Explain(EndPoint endpoint, SocketException e, string setting) =>
        e.SocketErrorCode switch
        {
            SocketError.AddressAlreadyInUse => new($"Cannot listen on {endpoint}: the port is in use.")
            {
                Remedy = $"Stop what listens there, or give another port in {setting}.",
            },
            SocketError.AccessDenied => new($"Cannot listen on {endpoint}: this user is not permitted to.")
            {
                Remedy =
                    "Grant CAP_NET_BIND_SERVICE (AmbientCapabilities under systemd), "
                    + $"or give a port above 1023 in {setting}.",
            },
            SocketError.AddressNotAvailable => new($"Cannot listen on {endpoint}: this machine has no such address.")
            {
                Remedy = $"Give one of its addresses, or a port alone, in {setting}.",
            },
            _ => new($"Cannot listen on {endpoint}: {e.Message}.") { Remedy = $"Check {setting}." },
        };
}
