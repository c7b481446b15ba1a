using System.Collections.Concurrent;
using System.Net;
using System.Net.Sockets;
using Certwright.Hosting;
using Microsoft.Extensions.Logging;

namespace Certwright.Gateway.Relays;

/// <summary>Connects to backends, and tells of their trouble without a line for every visitor.</summary>
internal sealed partial class Backends(CertwrightEngine engine)
{
    private static readonly TimeSpan Quiet = TimeSpan.FromSeconds(10);

    private readonly TimeProvider _time = engine.Time;
    private readonly IReporter _reporter = engine.Reporter;
    private readonly ILogger _logger = engine.Reporter.Logs.CreateLogger("Certwright.Gateway");
    private readonly ConcurrentDictionary<string, long> _reported = new(StringComparer.Ordinal);

    /// <exception cref="SocketException">It refused, or did not accept in time.</exception>
    public async Task<Socket> ConnectAsync(EndPoint backend, TimeSpan timeout, CancellationToken cancellationToken)
    {
        using var deadline = new CancellationTokenSource(timeout, _time);
        using var either = CancellationTokenSource.CreateLinkedTokenSource(deadline.Token, cancellationToken);
        var socket = new Socket(SocketType.Stream, ProtocolType.Tcp) { NoDelay = true };
        try
        {
            await socket.ConnectAsync(backend, either.Token).ConfigureAwait(false);
            return socket;
        }
        catch (Exception e)
        {
            socket.Dispose();
            if (e is OperationCanceledException && deadline.IsCancellationRequested)
            {
                throw new SocketException((int)SocketError.TimedOut);
            }

            throw;
        }
    }

    /// <exception cref="SocketException">None accepted; it is the last one's failure.</exception>
    public async Task<Socket> ConnectToFirstAsync(
        IReadOnlyList<IPAddress> addresses,
        int port,
        TimeSpan timeout,
        CancellationToken cancellationToken
    )
    {
        for (var i = 0; ; i++)
        {
            try
            {
                return await ConnectAsync(new IPEndPoint(addresses[i], port), timeout, cancellationToken)
                    .ConfigureAwait(false);
            }
            catch (SocketException) when (i < addresses.Count - 1)
            {
                // The next address may do.
            }
        }
    }

    public void Report(string backend, string cause)
    {
        if (!_reported.TryGetValue(backend, out var last) || _time.GetElapsedTime(last) >= Quiet)
        {
            _reported[backend] = _time.GetTimestamp();
            LogFailed(_reporter.Scrub(backend), _reporter.Scrub(cause));
        }
    }

    [LoggerMessage(Level = LogLevel.Warning, Message = "Could not forward to {Backend}: {Cause}")]
    private partial void LogFailed(string backend, string cause);
}
