using Microsoft.AspNetCore.Connections;

namespace Certwright.AspNetCore.Tls;

/// <summary>
/// A service that may take a connection over before TLS, such as to pass it through by its SNI. Our own tls-alpn-01
/// challenges come first.
/// </summary>
internal interface IConnectionTaker
{
    /// <summary>
    /// Gives false, having read nothing, to leave the connection alone. Else it serves the connection to its end.
    /// </summary>
    /// <param name="connection">Its input still starts with the ClientHello.</param>
    /// <param name="hello">What the client asked for, as it spelled it.</param>
    ValueTask<bool> TryTakeAsync(ConnectionContext connection, ClientHello hello);
}
