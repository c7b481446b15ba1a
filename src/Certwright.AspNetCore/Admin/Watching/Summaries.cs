using BitFaster.Caching.Lru;
using Certwright.Tenants;

namespace Certwright.AspNetCore.Admin;

/// <summary>
/// The operator's summary and each tenant's. All who ask share one reading, and a large fleet is read less often.
/// </summary>
internal sealed class Summaries(SiteRegistry sites, TimeProvider time, CancellationToken stopping)
{
    /// <summary>Reading takes at most a twentieth of the time.</summary>
    private const int RestFactor = 20;

    private static readonly TimeSpan ShortestRest = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan LongestRest = TimeSpan.FromMinutes(1);

    private readonly Lock _gate = new();
    private readonly ClassicLru<Caller, Task<Reading>> _readings = new(1000);

    public async Task<Reply> GetAsync(Call call) =>
        Reply.Json(await OfAsync(call.Caller, call.Aborted).ConfigureAwait(false));

    public async Task<SummaryReply> OfAsync(Caller caller, CancellationToken cancellationToken)
    {
        Task<Reading>? reading;
        lock (_gate)
        {
            if (
                !_readings.TryGet(caller, out reading)
                || (reading.IsCompleted && !(reading.IsCompletedSuccessfully && reading.Result.IsFresh(time)))
            )
            {
                _readings.AddOrUpdate(caller, reading = Task.Run(() => ReadAsync(caller), CancellationToken.None));
            }
        }

        return (await reading.WaitAsync(cancellationToken).ConfigureAwait(false)).Summary;
    }

    private async Task<Reading> ReadAsync(Caller caller)
    {
        var (started, now) = (time.GetTimestamp(), time.GetUtcNow());
        var tally = new Tally(now);
        await sites.SurveyAsync(new(now) { Tenant = caller.Tenant }, tally, stopping).ConfigureAwait(false);
        var rest = TimeSpan.FromTicks(
            Math.Clamp(RestFactor * time.GetElapsedTime(started).Ticks, ShortestRest.Ticks, LongestRest.Ticks)
        );
        return new(tally.ToReply(caller), time.GetTimestamp(), rest);
    }

    private sealed record Reading(SummaryReply Summary, long DoneAt, TimeSpan Rest)
    {
        public bool IsFresh(TimeProvider time) => time.GetElapsedTime(DoneAt) < Rest;
    }
}
