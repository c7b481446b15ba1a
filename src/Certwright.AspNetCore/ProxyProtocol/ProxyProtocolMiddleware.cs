using System.Net;
using Certwright.Shared;
using Microsoft.AspNetCore.Connections;
using Microsoft.AspNetCore.Connections.Features;

namespace Certwright.AspNetCore.ProxyProtocol;

/// <summary>
/// Takes the PROXY header off connections from the networks in <c>listen.proxyProtocol</c>. They must send one, and no
/// other peer's is read: a server that guesses lets any client claim any address.
/// </summary>
internal sealed class ProxyProtocolMiddleware(ConnectionDelegate next, CertwrightEngine engine)
{
    private static readonly TimeSpan Timeout = TimeSpan.FromSeconds(10);

    public Task OnConnectionAsync(ConnectionContext connection) =>
        connection.RemoteEndPoint is IPEndPoint peer && engine.Config.Latest.Listen.ExpectsProxyHeader(peer.Address)
            ? ReadHeaderAsync(connection)
            : next(connection);

    private static async Task<ProxyReading> ReadInTimeAsync(ConnectionContext connection)
    {
        var shutdown = connection.Features.Get<IConnectionLifetimeNotificationFeature>()?.ConnectionClosedRequested;
        using var deadline = CancellationTokenSource.CreateLinkedTokenSource(shutdown ?? default);
        deadline.CancelAfter(Timeout);
        try
        {
            return await ProxyHeaderReader.ReadAsync(connection.Transport.Input, deadline.Token).ConfigureAwait(false);
        }
        catch (Exception e) when (e is OperationCanceledException or IOException)
        {
            // A balancer's TCP check leaves without a word.
            return new ProxyReading.Incomplete();
        }
    }

    private async Task ReadHeaderAsync(ConnectionContext connection)
    {
        switch (await ReadInTimeAsync(connection).ConfigureAwait(false))
        {
            case ProxyReading.Proxied { Header: var header }:
                (connection.RemoteEndPoint, connection.LocalEndPoint) = (header.Source, header.Destination);
                await next(connection).ConfigureAwait(false);
                break;
            case ProxyReading.Local:
                await next(connection).ConfigureAwait(false);
                break;
            case ProxyReading.Invalid:
                engine.Reporter.WarnOnce(ProxyHeaderReader.MissingHeader);
                break;
        }
    }
}
