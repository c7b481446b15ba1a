using Certwright.Certificates;
using Certwright.Configuration;
using Certwright.Events;
using Certwright.Issuance;
using Certwright.Pacing;
using Certwright.Storage;

namespace Certwright.Renewal;

/// <summary>Passes once over the sites that a query finds, and runs the job of each that needs one.</summary>
internal sealed class RenewalBatch(
    CertwrightOptions options,
    IConfigSource configSource,
    Triage triage,
    CertificateRepository certificates,
    SiteJobs jobs,
    PriorityGate gate,
    OrderSweeper sweeper,
    AriRounds ariRounds,
    ClockRepair clockRepair,
    ServerClocks serverClocks,
    IDeliveries deliveries,
    TimeProvider time
)
{
    /// <summary>Jobs started and not yet done. Most of them only wait for a worker, or for another node.</summary>
    public const int Window = 1024;

    // A round comes first, so that this run acts on its news. A long one must not hold up what is due already.
    private static readonly TimeSpan HeadStartOfRounds = TimeSpan.FromMinutes(5);

    /// <summary>
    /// By <see cref="OrderPriority"/>, then by the days left; within that, each tenant in turn.
    /// </summary>
    public static IEnumerable<Site> MostUrgentFirst(IEnumerable<Site> sites, DateTimeOffset now)
    {
        return sites.GroupBy(site => OrderPriorities.Of(site, now)).OrderBy(alike => alike.Key).SelectMany(InTurns);

        IEnumerable<Site> InTurns(IEnumerable<Site> alike) =>
            alike
                .GroupBy(site => site.Tenant)
                .SelectMany(ofTenant => ofTenant.OrderBy(DeadlineOf).Index())
                .OrderBy(turn => WholeDaysLeft(turn.Item))
                .ThenBy(turn => turn.Index)
                .ThenBy(turn => DeadlineOf(turn.Item))
                .Select(turn => turn.Item);

        DateTimeOffset DeadlineOf(Site site) => site.Schedule?.ExpiresAt ?? now.AddDays(1);

        double WholeDaysLeft(Site site) => Math.Max(0, Math.Floor((DeadlineOf(site) - now).TotalDays));
    }

    public async Task<IReadOnlyList<RenewalResult>> RunAsync(
        RenewalRequest request,
        CancellationToken cancellationToken
    )
    {
        options.ThrowIfReadOnly();
        await configSource.ReloadAsync(cancellationToken).ConfigureAwait(false);
        await serverClocks.CompareAsync(cancellationToken).ConfigureAwait(false);
        if (request.Query.DueBy is { } dueBy)
        {
            await clockRepair.RunAsync(dueBy, cancellationToken).ConfigureAwait(false);
        }

        using var stop = CancellationTokenSource.CreateLinkedTokenSource(cancellationToken);
        var rounds = MakesRounds(request)
            ? ariRounds.RunDueAsync(request.Query.DueBy ?? DateTimeOffset.MaxValue, comesBack: false, stop.Token)
            : Task.CompletedTask;
        try
        {
            await rounds
                .WaitAsync(HeadStartOfRounds, time, cancellationToken)
                .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            var results = await RunJobsAsync(request, cancellationToken).ConfigureAwait(false);
            await rounds.ConfigureAwait(false);
            return results;
        }
        finally
        {
            await stop.CancelAsync().ConfigureAwait(false);
            await rounds.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }

    // A run that goes by the schedule sees no site that rests, whatever else it filters by.
    private static bool MakesRounds(RenewalRequest request) =>
        !request.Force && (request.Query.DueBy is not null || request.Query == new SiteQuery());

    private async Task<IReadOnlyList<RenewalResult>> RunJobsAsync(
        RenewalRequest request,
        CancellationToken cancellationToken
    )
    {
        var job = new JobRequest
        {
            Force = request.Force,
            NamedByOperator = request.Query.Subject is not null,
            LookNow = true,
            SkipBackoff = request.Force || request.Query.Subject is not null,
        };
        var (needJobs, settled, toDeliver) = await SortAsync(request, job, cancellationToken).ConfigureAwait(false);
        var total = settled.Count + needJobs.Count;
        var results = new List<RenewalResult>(total);
        settled.ForEach(Add);
        var parallel = new ParallelOptions { MaxDegreeOfParallelism = Window, CancellationToken = cancellationToken };
        var entrants = MostUrgentFirst(needJobs, time.GetUtcNow()).Select(site => (site, gate.Enter(site)));
        var delivered = await deliveries
            .RunBatchAsync(request.Query, [.. needJobs, .. toDeliver], RenewAllAsync, cancellationToken)
            .ConfigureAwait(false);

        var isForAll = request.Query == new SiteQuery();
        await (
            isForAll ? sweeper.SweepAsync(cancellationToken) : sweeper.SweepBrieflyAsync(cancellationToken)
        ).ConfigureAwait(false);
        results.AddRange(OnlyDelivered(delivered, results));
        results.Sort((a, b) => string.CompareOrdinal(a.Subject.Value, b.Subject.Value));
        return delivered.Count == 0
            ? results
            : results.ConvertAll(result => result with { Deliveries = [.. delivered[result.Subject]] });

        Task RenewAllAsync() =>
            needJobs.Count == 0 ? Task.CompletedTask : Parallel.ForEachAsync(entrants, parallel, RenewAsync);

        async ValueTask RenewAsync((Site Site, PriorityGate.Ticket Ticket) entrant, CancellationToken token)
        {
            using var ticket = entrant.Ticket;
            await ticket.WaitAsync(token).ConfigureAwait(false);
            var result = await jobs.RunAsync(entrant.Site, job with { Ticket = ticket }, token).ConfigureAwait(false);
            var folder = request.Listener is null
                ? null
                : await LocateAsync(entrant.Site, result, token).ConfigureAwait(false);
            Add(result with { Certificate = null, Folder = folder });
        }

        void Add(RenewalResult result)
        {
            lock (results)
            {
                results.Add(result);
                request.Progress?.Report(new(result, results.Count, total));
            }
        }
    }

    /// <summary>The sites that were not due, but whose targets were given their certificate or failed again.</summary>
    private static IEnumerable<RenewalResult> OnlyDelivered(
        ILookup<DomainName?, DeliveryStatus> delivered,
        IEnumerable<RenewalResult> asked
    )
    {
        var eventful = delivered
            .Where(ofSite => ofSite.Any(status => status.Changed || status.State == DeliveryState.Failing))
            .Select(ofSite => ofSite.Key!)
            .ToHashSet();
        eventful.ExceptWith(asked.Select(result => result.Subject));
        return eventful.Select(subject => new RenewalResult(subject, RenewalOutcome.Unchanged));
    }

    private async Task<Sorted> SortAsync(RenewalRequest request, JobRequest job, CancellationToken cancellationToken)
    {
        var (listener, sorted) = (request.Listener, new Sorted([], [], []));
        var pass = triage.RunAsync(request.Query, job, locate: listener is not null, cancellationToken);
        await foreach (var triaged in pass.ConfigureAwait(false))
        {
            var site = triaged.Plan.Site;
            listener?.Found(triaged.Plan);
            if (triaged is not Triaged.Settled settled)
            {
                sorted.NeedJobs.Add(site);
                continue;
            }

            if (deliveries.Concerns(site))
            {
                sorted.ToDeliver.Add(site);
            }

            var result = new RenewalResult(site.Subject, RenewalOutcome.Unchanged) { Folder = settled.Folder };
            if (listener is not null && sorted is { NeedJobs: [], ToDeliver: [] })
            {
                listener.TakeEarly(result);
            }
            else
            {
                sorted.Settled.Add(result);
            }
        }

        return sorted;
    }

    private async Task<string?> LocateAsync(Site site, RenewalResult result, CancellationToken cancellationToken)
    {
        try
        {
            var plan = await configSource.PlanForAsync(site, cancellationToken).ConfigureAwait(false);
            return await certificates
                .LocateAsync(plan, result.Certificate, Prefetch.None, cancellationToken)
                .ConfigureAwait(false);
        }
        catch (CertwrightException)
        {
            // The site's own result says what is wrong with its store.
            return null;
        }
    }

    /// <param name="NeedJobs">The sites that the pass could not settle.</param>
    /// <param name="Settled">The results of the others, but for those that the listener took.</param>
    /// <param name="ToDeliver">The settled sites that have targets or hooks.</param>
    private sealed record Sorted(List<Site> NeedJobs, List<RenewalResult> Settled, List<Site> ToDeliver);
}
