using System.IO.Pipelines;
using Certwright.Gateway.Relays;
using Microsoft.AspNetCore.Connections;

namespace Certwright.Gateway.Tunnels.Device;

/// <summary>
/// A connection that Kestrel serves as it would a socket's, and whose bytes come from somewhere else.
/// </summary>
internal sealed class MemoryConnection : DefaultConnectionContext
{
    private static readonly PipeOptions Buffers = new(
        pauseWriterThreshold: 256 * 1024,
        resumeWriterThreshold: 128 * 1024,
        minimumSegmentSize: 16 * 1024,
        useSynchronizationContext: false
    );

    private readonly Pipe _toServer = new(Buffers);
    private readonly Pipe _fromServer = new(Buffers);

    // Never disposed: they hold no timer, and either side may signal after the other has finished.
    private readonly CancellationTokenSource _closed = new();
    private readonly CancellationTokenSource _aborted = new();

    public MemoryConnection()
    {
        Transport = new Pipes(_toServer.Reader, _fromServer.Writer);
        ConnectionClosed = _closed.Token;
    }

    /// <summary>Carries the client's bytes until the connection ends. False when it broke.</summary>
    public async Task<bool> CarryAsync(Duplex client, Relay relay, TimeSpan idle)
    {
        var server = Duplex.Of(new Pipes(_fromServer.Reader, _toServer.Writer)) with { EndOutput = () => Close(null) };
        try
        {
            return await relay.JoinAsync(client, server, idle, _aborted.Token).ConfigureAwait(false);
        }
        finally
        {
            await _fromServer.Reader.CompleteAsync().ConfigureAwait(false);
            Close(new ConnectionResetException("The tunnel's stream was cut."));
        }
    }

    public override void Abort(ConnectionAbortedException abortReason) => _ = _aborted.CancelAsync();

    public override ValueTask DisposeAsync()
    {
        _toServer.Reader.Complete();
        _fromServer.Writer.Complete();
        return base.DisposeAsync();
    }

    // Only the first call counts.
    private void Close(Exception? cause)
    {
        _toServer.Writer.Complete(cause);
        _ = _closed.CancelAsync();
    }

    private sealed record Pipes(PipeReader Input, PipeWriter Output) : IDuplexPipe;
}
