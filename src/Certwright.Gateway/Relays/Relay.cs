using System.Buffers;
using System.Net.Sockets;
using System.Net.WebSockets;
using Certwright.Gateway.Settings;
using Certwright.Shared;
using Microsoft.Extensions.Hosting;

namespace Certwright.Gateway.Relays;

/// <summary>Copies bytes both ways. One side's end of stream is passed on, and the other direction goes on.</summary>
internal sealed class Relay(CertwrightEngine engine, Backends backends, IHostApplicationLifetime lifetime)
{
    private const int BufferSize = 32 * 1024;

    private int _open;

    /// <summary>
    /// False when the connection broke, so that the caller resets it: a cut stream must not look whole.
    /// </summary>
    public Task<bool> RunAsync(Duplex visitor, Backend backend, GatewaySettings settings) =>
        CountAsync(backend.ToString(), settings, async () =>
        {
            using var socket = await backends
                .ConnectAsync(backend.Endpoint, settings.ConnectTimeout, lifetime.ApplicationStopping)
                .ConfigureAwait(false);
            if (backend.ProxyProtocol is { } version)
            {
                var header = ProxyHeader.Write(version, visitor.Ends.Source, visitor.Ends.Destination);
                await socket.SendAsync(header, lifetime.ApplicationStopping).ConfigureAwait(false);
            }

            return await JoinAsync(visitor, socket, settings.IdleTimeout).ConfigureAwait(false);
        });

    /// <summary>
    /// Serves one of the connections that <c>maxConnections</c> allows, and logs a failure to connect.
    /// </summary>
    public async Task<bool> CountAsync(string backend, GatewaySettings settings, Func<Task<bool>> serve)
    {
        try
        {
            if (Interlocked.Increment(ref _open) > settings.MaxConnections)
            {
                backends.Report(backend, "As many connections are open as gateway.maxConnections allows.");
                return false;
            }

            return await serve().ConfigureAwait(false);
        }
        catch (Exception e) when (e is SocketException or IOException)
        {
            backends.Report(backend, e.Message);
            return false;
        }
        catch (OperationCanceledException)
        {
            return false;
        }
        finally
        {
            Interlocked.Decrement(ref _open);
        }
    }

    /// <summary>Resets the backend when the connection broke.</summary>
    public async Task<bool> JoinAsync(Duplex visitor, Socket backend, TimeSpan idle)
    {
        using var stream = new NetworkStream(backend);
        var whole = await JoinAsync(visitor, Duplex.Of(stream), idle).ConfigureAwait(false);
        if (!whole)
        {
            backend.Close(timeout: 0);
        }

        return whole;
    }

    /// <summary>True when both directions came to their end.</summary>
    public async Task<bool> JoinAsync(Duplex one, Duplex other, TimeSpan idle, CancellationToken abort = default)
    {
        using var life = new CancellationTokenSource(idle, engine.Time);
        using var stopping = lifetime.ApplicationStopping.Register(life.Cancel);
        using var aborting = abort.Register(life.Cancel);
        var both = Task.WhenAll(CopyAsync(one, other, life, idle), CopyAsync(other, one, life, idle));
        return await both.ConfigureAwait(false) is [true, true];
    }

    private static async Task<bool> CopyAsync(Duplex from, Duplex to, CancellationTokenSource life, TimeSpan idle)
    {
        var buffer = ArrayPool<byte>.Shared.Rent(BufferSize);
        try
        {
            while (await from.Input.ReadAsync(buffer, life.Token).ConfigureAwait(false) is > 0 and var count)
            {
                await to.Output.WriteAsync(buffer.AsMemory(0, count), life.Token).ConfigureAwait(false);
                life.CancelAfter(idle);
            }

            to.EndOutput();
            return true;
        }
        catch (Exception e) when (IsBreak(e))
        {
            await life.CancelAsync().ConfigureAwait(false);
            return false;
        }
        finally
        {
            ArrayPool<byte>.Shared.Return(buffer);
        }
    }

    private static bool IsBreak(Exception e) =>
        e
            is IOException
                or SocketException
                or WebSocketException
                or OperationCanceledException
                or ObjectDisposedException;
}
