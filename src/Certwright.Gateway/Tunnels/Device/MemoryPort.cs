using System.Net;
using System.Threading.Channels;
using Microsoft.AspNetCore.Connections;

namespace Certwright.Gateway.Tunnels.Device;

/// <summary>An endpoint that Kestrel listens on without a socket.</summary>
internal sealed class MemoryPort(string name) : EndPoint, IConnectionListener
{
    private readonly Channel<ConnectionContext> _waiting = Channel.CreateUnbounded<ConnectionContext>();

    public EndPoint EndPoint => this;

    /// <summary>False once the server has stopped.</summary>
    public bool TryConnect(MemoryConnection connection) => _waiting.Writer.TryWrite(connection);

    public async ValueTask<ConnectionContext?> AcceptAsync(CancellationToken cancellationToken = default) =>
        await _waiting.Reader.WaitToReadAsync(cancellationToken).ConfigureAwait(false)
            ? await _waiting.Reader.ReadAsync(cancellationToken).ConfigureAwait(false)
            : null;

    public ValueTask UnbindAsync(CancellationToken cancellationToken = default) => DisposeAsync();

    public ValueTask DisposeAsync()
    {
        _waiting.Writer.TryComplete();
        return default;
    }

    public override string ToString() => name;

    internal sealed class Transport : IConnectionListenerFactory, IConnectionListenerFactorySelector
    {
        public bool CanBind(EndPoint endpoint) => endpoint is MemoryPort;

        public ValueTask<IConnectionListener> BindAsync(
            EndPoint endpoint,
            CancellationToken cancellationToken = default
        ) => new((MemoryPort)endpoint);
    }
}

/// <summary>Where a tunnel's visitors enter the device's server. They can reach nothing else on the device.</summary>
internal sealed class VisitorPorts
{
    public MemoryPort Http { get; } = new("tunnel-http");

    public MemoryPort Https { get; } = new("tunnel-https");
}
