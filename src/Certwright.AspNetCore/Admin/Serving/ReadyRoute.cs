using Microsoft.AspNetCore.Http;

namespace Certwright.AspNetCore.Admin;

/// <summary>
/// Says whether a balancer should send visitors here. A node that has certificates stays ready while its database is
/// down, since that outage would otherwise take every node out at once.
/// </summary>
internal sealed class ReadyRoute(CertwrightEngine engine, CertificateSelector selector)
{
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(3);
    private static readonly TimeSpan Freshness = TimeSpan.FromSeconds(1);

    private readonly Lock _gate = new();
    private Task? _probe;
    private long _probedAt;

    public async Task AnswerAsync(HttpContext context)
    {
        var isReady =
            selector.HasCertificates || await ReachesStorageAsync(context.RequestAborted).ConfigureAwait(false);
        var reply = Reply.Json(new { Status = isReady ? "ready" : "unready" }, isReady ? 200 : 503);
        await reply.WriteAsync(context).ConfigureAwait(false);
    }

    // Anyone may ask, so all callers share one probe.
    private async Task<bool> ReachesStorageAsync(CancellationToken cancellationToken)
    {
        Task probe;
        lock (_gate)
        {
            if (_probe is null || (_probe.IsCompleted && engine.Time.GetElapsedTime(_probedAt) > Freshness))
            {
                _probedAt = engine.Time.GetTimestamp();
                _probe = Task.Run(() => engine.Health.SampleAsync([], 1, engine.Loop.Stopping), CancellationToken.None);
            }

            probe = _probe;
        }

        await probe
            .WaitAsync(Patience, engine.Time, cancellationToken)
            .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        return probe.IsCompletedSuccessfully;
    }
}
