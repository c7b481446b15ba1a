using System.Buffers;
using System.Net;
using System.Net.Sockets;
using Certwright.AspNetCore.ProxyProtocol;
using Certwright.Gateway.Settings;
using Microsoft.Extensions.Hosting;

namespace Certwright.Gateway.Relays;

/// <summary>The visitor's side of a relayed connection.</summary>
/// <param name="Input">What it sends.</param>
/// <param name="Output">What it gets.</param>
/// <param name="EndOutput">Tells it that no more comes.</param>
internal sealed record Visitor(Stream Input, Stream Output, Action EndOutput)
{
    /// <summary>Where it connected from and to, for a PROXY header.</summary>
    public (EndPoint? Source, EndPoint? Destination) Ends { get; init; }
}

/// <summary>Copies bytes both ways. One side's end of stream is passed on, and the other direction goes on.</summary>
internal sealed class Relay(CertwrightEngine engine, Backends backends, IHostApplicationLifetime lifetime)
{
    private const int BufferSize = 32 * 1024;

    private int _open;

    /// <summary>
    /// False when the connection broke, so that the caller resets it: a cut stream must not look whole.
    /// </summary>
    public async Task<bool> RunAsync(Visitor visitor, Backend backend, GatewaySettings settings)
    {
        try
        {
            if (Interlocked.Increment(ref _open) > settings.MaxConnections)
            {
                backends.Report(backend.ToString(), "As many connections are open as gateway.maxConnections allows.");
                return false;
            }

            using var socket = await backends
                .ConnectAsync(backend.Endpoint, settings.ConnectTimeout, lifetime.ApplicationStopping)
                .ConfigureAwait(false);
            if (backend.ProxyProtocol is { } version)
            {
                var header = ProxyHeader.Write(version, visitor.Ends.Source, visitor.Ends.Destination);
                await socket.SendAsync(header, lifetime.ApplicationStopping).ConfigureAwait(false);
            }

            return await JoinAsync(visitor, socket, settings.IdleTimeout).ConfigureAwait(false);
        }
        catch (SocketException e)
        {
            backends.Report(backend.ToString(), e.Message);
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

    private static async Task<bool> CopyAsync(
        Stream from,
        Stream to,
        Action end,
        CancellationTokenSource life,
        TimeSpan idle
    )
    {
        var buffer = ArrayPool<byte>.Shared.Rent(BufferSize);
        try
        {
            while (await from.ReadAsync(buffer, life.Token).ConfigureAwait(false) is > 0 and var count)
            {
                await to.WriteAsync(buffer.AsMemory(0, count), life.Token).ConfigureAwait(false);
                life.CancelAfter(idle);
            }

            end();
            return true;
        }
        catch (Exception e) when (e is IOException or SocketException or OperationCanceledException)
        {
            await life.CancelAsync().ConfigureAwait(false);
            return false;
        }
        finally
        {
            ArrayPool<byte>.Shared.Return(buffer);
        }
    }

    private async Task<bool> JoinAsync(Visitor visitor, Socket backend, TimeSpan idle)
    {
        using var stream = new NetworkStream(backend);
        using var life = new CancellationTokenSource(idle, engine.Time);
        using var stopping = lifetime.ApplicationStopping.Register(life.Cancel);
        var whole =
            await Task.WhenAll(
                    CopyAsync(visitor.Input, stream, () => backend.Shutdown(SocketShutdown.Send), life, idle),
                    CopyAsync(stream, visitor.Output, visitor.EndOutput, life, idle)
                )
                .ConfigureAwait(false)
            is [true, true];
        if (!whole)
        {
            backend.Close(timeout: 0);
        }

        return whole;
    }
}
