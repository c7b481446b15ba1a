using System.Diagnostics;
using System.Net;
using Certwright.Gateway;
using Microsoft.AspNetCore.Connections;
using Microsoft.AspNetCore.Connections.Features;
using Microsoft.AspNetCore.Server.Kestrel.Transport.Sockets;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;

namespace Certwright.Cli.Serving;

/// <summary>
/// Kestrel's sockets, with each connection past the cap closed before the next is accepted. Kestrel's own limit is for
/// each port, and closes them some time later, which a burst outruns.
/// </summary>
internal sealed partial class CappedTransport(SocketTransportFactory sockets, ILogger logger, bool isOperator)
    : IConnectionListenerFactory,
        IConnectionListenerFactorySelector
{
    private static readonly TimeSpan WarnEvery = TimeSpan.FromMinutes(1);

    private readonly OpenFiles _files = new();
    private long _warnedAt;

    public static void Use(IServiceCollection services, bool isOperator)
    {
        var plain = services.Single(service =>
            !service.IsKeyedService && service.ImplementationType == typeof(SocketTransportFactory)
        );
        services[services.IndexOf(plain)] = ServiceDescriptor.Singleton<IConnectionListenerFactory>(
            provider => new CappedTransport(
                ActivatorUtilities.CreateInstance<SocketTransportFactory>(provider),
                provider.GetRequiredService<ILoggerFactory>().CreateLogger("Certwright.Serve"),
                isOperator
            )
        );
    }

    public bool CanBind(EndPoint endpoint) => sockets.CanBind(endpoint);

    public async ValueTask<IConnectionListener> BindAsync(EndPoint endpoint, CancellationToken cancellationToken) =>
        new Listener(this, await sockets.BindAsync(endpoint, cancellationToken));

    private bool Admits(ConnectionContext connection)
    {
        if (connection.Features.Get<IConnectionSocketFeature>() is not { } own || _files.Admits(own.Socket, isOperator))
        {
            return true;
        }

        if (_warnedAt == 0 || Stopwatch.GetElapsedTime(_warnedAt) > WarnEvery)
        {
            _warnedAt = Stopwatch.GetTimestamp();
            LogFull(logger, _files.Limit);
        }

        return false;
    }

    [LoggerMessage(
        Level = LogLevel.Warning,
        Message = "New connections are closed, to stay below the limit of {Limit} open files. "
            + "Raise it with LimitNOFILE or ulimit -n."
    )]
    private static partial void LogFull(ILogger logger, long limit);

    private sealed class Listener(CappedTransport transport, IConnectionListener inner) : IConnectionListener
    {
        public EndPoint EndPoint => inner.EndPoint;

        public async ValueTask<ConnectionContext?> AcceptAsync(CancellationToken cancellationToken)
        {
            while (await inner.AcceptAsync(cancellationToken) is { } connection)
            {
                if (transport.Admits(connection))
                {
                    return connection;
                }

                connection.Abort();
                await connection.DisposeAsync();
            }

            return null;
        }

        public ValueTask UnbindAsync(CancellationToken cancellationToken) => inner.UnbindAsync(cancellationToken);

        public ValueTask DisposeAsync() => inner.DisposeAsync();
    }
}
