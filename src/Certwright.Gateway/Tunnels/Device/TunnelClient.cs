using Certwright.Gateway.Relays;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;

namespace Certwright.Gateway.Tunnels.Device;

/// <summary>Keeps a tunnel open for each entry of the config's <c>tunnels</c>.</summary>
internal sealed partial class TunnelClient(
    LiveRoutes routes,
    TunnelDialer dialer,
    TunnelHold hold,
    VisitorPorts ports,
    Relay relay,
    CertwrightEngine engine,
    IHostApplicationLifetime lifetime
) : AfterStartService(lifetime)
{
    private static readonly TimeSpan FirstPause = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan LongestPause = TimeSpan.FromSeconds(30);

    // A tunnel that closes sooner counts as a failure, so that two devices with one token do not take turns at speed.
    private static readonly TimeSpan Steady = TimeSpan.FromSeconds(10);

    private readonly ILogger _logger = engine.Reporter.Logs.CreateLogger("Certwright.Gateway");

    /// <summary>Doubles with each failure. The jitter spreads out the devices of a server that has restarted.</summary>
    public static TimeSpan PauseAfter(int failures, double jitter) =>
        TimeSpan.FromTicks(Math.Min(FirstPause.Ticks << Math.Min(failures, 10), LongestPause.Ticks))
        * (0.5 + (jitter / 2));

    protected override async Task RunAsync(CancellationToken stop)
    {
        var running = new Dictionary<TunnelTarget, (CancellationTokenSource Stop, Task Run)>();
        await foreach (var table in routes.FollowAsync(stop).ConfigureAwait(false))
        {
            foreach (var removed in running.Keys.Except(table.Tunnels).ToList())
            {
                running.Remove(removed, out var link);
                await link.Stop.CancelAsync().ConfigureAwait(false);
                await link.Run.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
                link.Stop.Dispose();
            }

            foreach (var added in table.Tunnels.Except(running.Keys).ToList())
            {
                var own = CancellationTokenSource.CreateLinkedTokenSource(stop);
                running[added] = (own, KeepOpenAsync(added, own.Token));
            }

            hold.Reconsider();
        }
    }

    private async Task KeepOpenAsync(TunnelTarget target, CancellationToken stop)
    {
        string? lastCause = null;
        for (var failures = 0; ; failures++)
        {
            try
            {
                var lasted = await ServeAsync(target, stop).ConfigureAwait(false);
                (failures, lastCause) = (lasted >= Steady ? 0 : failures, null);
            }
            catch (Exception e) when (!stop.IsCancellationRequested)
            {
                // Whatever went wrong, nobody can reach the device to restart it.
                var error = engine.Reporter.Explain(e);
                if (error.Message != lastCause)
                {
                    LogFailed(target, $"{error.Message} {error.Remedy}".TrimEnd());
                }

                lastCause = error.Message;
            }

            await Task.Delay(PauseAfter(failures, Random.Shared.NextDouble()), engine.Time, stop).ConfigureAwait(false);
        }
    }

    /// <summary>Opens the tunnel and serves it. Gives how long it lasted.</summary>
    private async Task<TimeSpan> ServeAsync(TunnelTarget target, CancellationToken stop)
    {
        using var socket = await dialer.DialAsync(target, stop).ConfigureAwait(false);
        using var stopping = stop.Register(socket.Abort);
        var opened = engine.Time.GetTimestamp();
        try
        {
            await new StreamServer(routes, ports, relay, Greeted).RunAsync(socket).ConfigureAwait(false);
        }
        finally
        {
            hold.Closed(target);
        }

        LogClosed(target);
        return engine.Time.GetElapsedTime(opened);

        void Greeted(IReadOnlyList<DomainName> names)
        {
            LogOpen(target, names);
            hold.Opened(target, names);
        }
    }

    [LoggerMessage(Level = LogLevel.Information, Message = "The tunnel to {Server} is open, for {Names}.")]
    private partial void LogOpen(TunnelTarget server, IReadOnlyList<DomainName> names);

    [LoggerMessage(Level = LogLevel.Information, Message = "The tunnel to {Server} closed.")]
    private partial void LogClosed(TunnelTarget server);

    [LoggerMessage(
        Level = LogLevel.Warning,
        Message = "There is no tunnel to {Server}, so orders wait while it is tried again. {Cause}"
    )]
    private partial void LogFailed(TunnelTarget server, string cause);
}
