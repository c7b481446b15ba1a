using System.Net;
using System.Net.Sockets;
using Microsoft.Extensions.Logging;

namespace Certwright.Listening;

/// <summary>Accepts connections from anyone, and bounds how many there are and how long each lives.</summary>
internal sealed partial class TcpServer : IAsyncDisposable
{
    public const int MaxConnections = 512;

    private static readonly TimeSpan Lifetime = TimeSpan.FromSeconds(10);
    private static readonly TimeSpan ClosingGrace = TimeSpan.FromSeconds(1);

    private readonly LinkedList<Connection> _open = [];
    private readonly Socket _listener;
    private readonly Func<Socket, CancellationToken, Task> _answer;
    private readonly ILogger _logger;
    private readonly Task _accepting;
    private volatile bool _closed;

    /// <exception cref="SocketException">The port cannot be had.</exception>
    public TcpServer(IPEndPoint endpoint, Func<Socket, CancellationToken, Task> answer, ILogger logger)
    {
        _listener = Sockets.Open(endpoint, SocketType.Stream);
        _answer = answer;
        _logger = logger;

        // The loop outlives the order that opened the port, so it must not carry that order's log scope or trace.
        using (ExecutionContext.SuppressFlow())
        {
            _accepting = Task.Run(AcceptAsync);
        }
    }

    /// <summary>Frees the port before it returns its task, which ends when the open connections have.</summary>
    public async ValueTask DisposeAsync()
    {
        _closed = true;
        _listener.Dispose();
        await _accepting.ConfigureAwait(false);
        Task[] serving;
        lock (_open)
        {
            foreach (var connection in _open)
            {
                connection.Deadline.CancelAfter(ClosingGrace);
            }

            serving = [.. _open.Select(connection => connection.Serving)];
        }

        await Task.WhenAll(serving).ConfigureAwait(false);
    }

    private async Task AcceptAsync()
    {
        while (!_closed)
        {
            try
            {
                Admit(await _listener.AcceptAsync().ConfigureAwait(false));
            }
            catch (Exception e) when (e is SocketException or ObjectDisposedException)
            {
                // A reset before accepting, or no descriptors left: pause rather than spin.
                await Task.Delay(_closed ? 0 : 10).ConfigureAwait(false);
            }
        }
    }

    private void Admit(Socket socket)
    {
        lock (_open)
        {
            // The oldest gives way. Refusing the newest would let idle connections shut the CA out.
            if (_open.Count >= MaxConnections)
            {
                _open.First!.Value.Deadline.CancelAfter(TimeSpan.Zero);
                _open.RemoveFirst();
            }

            var node = _open.AddLast(new Connection(new CancellationTokenSource(Lifetime)));
            node.Value.Serving = Task.Run(() => ServeAsync(socket, node));
        }
    }

    private async Task ServeAsync(Socket socket, LinkedListNode<Connection> node)
    {
        var deadline = node.Value.Deadline;
        try
        {
            socket.NoDelay = true;
            await _answer(socket, deadline.Token).WaitAsync(deadline.Token).ConfigureAwait(false);
        }
        catch (Exception e) when (IsDisconnect(e) || e is OperationCanceledException)
        {
            // The client went away or ran out of time.
        }
        catch (Exception e)
        {
            LogFailed(_logger, e);
        }
        finally
        {
            socket.Dispose();
            lock (_open)
            {
                node.List?.Remove(node);
                deadline.Dispose();
            }
        }
    }

    [LoggerMessage(LogLevel.Warning, "A challenge request could not be answered.")]
    private static partial void LogFailed(ILogger logger, Exception exception);

    private sealed record Connection(CancellationTokenSource Deadline)
    {
        public Task Serving { get; set; } = Task.CompletedTask;
    }

    private static bool IsDisconnect(Exception e) =>
        e is SocketException or IOException { InnerException: SocketException } or EndOfStreamException;
}
