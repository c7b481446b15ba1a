using System.Runtime.CompilerServices;
using Certwright.Certificates;
using Certwright.Configuration;
using Certwright.Issuance;
using Certwright.Sites;
using Certwright.Storage;

namespace Certwright.Renewal;

/// <summary>What a pass found a site to need.</summary>
internal abstract record Triaged(SitePlan Plan)
{
    public sealed record NeedsJob(SitePlan Plan) : Triaged(Plan);

    /// <summary>Its job would have changed nothing but the schedule.</summary>
    public sealed record Settled(SitePlan Plan, SiteSchedule Schedule, string? Folder) : Triaged(Plan);
}

/// <summary>
/// Settles the sites that need nothing, which in a large fleet is nearly all, without a job for each. It decides as
/// <see cref="SiteJob"/> does, and leaves to that whatever it cannot read.
/// </summary>
internal sealed class Triage(
    FleetReader fleet,
    IConfigSource configSource,
    SiteDirectory siteDirectory,
    RenewalStateReader states,
    CertificateRepository certificates,
    AriPoller ari,
    SiteJobs jobs,
    JobRecorder recorder,
    TimeProvider time
)
{
    /// <param name="query">The sites.</param>
    /// <param name="request">What their jobs would be asked.</param>
    /// <param name="locate">Whether settled sites come with their folders.</param>
    /// <param name="cancellationToken">Stops the pass.</param>
    public async IAsyncEnumerable<Triaged> RunAsync(
        SiteQuery query,
        JobRequest request,
        bool locate,
        [EnumeratorCancellation] CancellationToken cancellationToken
    )
    {
        if (request.Force || query is not { Subject: null, DueBy: null })
        {
            var config = await configSource.GetAsync(cancellationToken).ConfigureAwait(false);
            await foreach (var site in siteDirectory.FindAsync(query, cancellationToken).ConfigureAwait(false))
            {
                yield return new Triaged.NeedsJob(config.PlanFor(site));
            }

            yield break;
        }

        var pages = fleet.ReadAsync<Triaged>(
            query,
            (plan, prefetch, token) => TriageAsync(plan, prefetch, request, locate, token),
            cancellationToken
        );
        await foreach (var page in pages.ConfigureAwait(false))
        {
            var schedules = page.OfType<Triaged.Settled>().Select(settled => (settled.Plan.Site, settled.Schedule));
            await siteDirectory.ScheduleManyAsync(schedules, cancellationToken).ConfigureAwait(false);
            foreach (var triaged in page)
            {
                yield return triaged;
            }
        }
    }

    // A look that comes sooner than it need does no harm, and is not worth a write.
    private static SiteSchedule UnlessOnlyLater(SiteSchedule fresh, SiteSchedule stored) =>
        stored.DueAt <= fresh.DueAt && stored == fresh with { DueAt = stored.DueAt } ? stored : fresh;

    private static bool NeedsNothing(RenewalState state, JobRequest request, DateTimeOffset now) =>
        !state.Notes.Forced
        && JobDecision.Make(state, request, state.Certificate?.Serial, Looked.No, now) is JobDecision.Unchanged;

    private async Task<Triaged> TriageAsync(
        SitePlan plan,
        Prefetch prefetch,
        JobRequest request,
        bool locate,
        CancellationToken cancellationToken
    )
    {
        var now = time.GetUtcNow();
        if (plan.Site.Schedule is not { } stored || stored.DueAt <= now || plan.Problems.Count > 0)
        {
            return new Triaged.NeedsJob(plan);
        }

        try
        {
            var state = await states.ReadAsync(plan, prefetch, cancellationToken).ConfigureAwait(false);
            if (
                !NeedsNothing(state, request, now)
                || await ari.ShouldAskAsync(state, cancellationToken).ConfigureAwait(false)
                || jobs.Running(plan.Site.Subject) is not null
            )
            {
                return new Triaged.NeedsJob(plan);
            }

            var folder = locate
                ? await certificates
                    .LocateAsync(plan, state.Certificate, prefetch, cancellationToken)
                    .ConfigureAwait(false)
                : null;
            return new Triaged.Settled(plan, UnlessOnlyLater(recorder.ScheduleOfUnchanged(state), stored), folder);
        }
        catch (Exception) when (!cancellationToken.IsCancellationRequested)
        {
            return new Triaged.NeedsJob(plan);
        }
    }
}
