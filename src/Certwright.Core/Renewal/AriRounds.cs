using System.Collections.Concurrent;
using Certwright.Certificates;
using Certwright.Configuration;
using Certwright.Events;
using Certwright.Issuance;
using Certwright.Sites;
using Certwright.Storage;

namespace Certwright.Renewal;

/// <summary>
/// Asks the CAs about every certificate in turn, on one node, and stores only the answers that have changed. The next
/// round starts after the longest wait that a CA asked for, so none is asked too soon. A round orders nothing: it makes
/// a site due.
/// </summary>
internal sealed class AriRounds(
    IConfigSource configSource,
    SiteDirectory siteDirectory,
    Checkpoints checkpoints,
    FleetReader fleet,
    RenewalStateReader states,
    AriCoverage coverage,
    AriPoller poller,
    EventBus events,
    TimeProvider time
)
{
    private static readonly AriRound[] All = [AriRound.Hours, AriRound.Daily];
    private static readonly TimeSpan RetryAfter = TimeSpan.FromMinutes(1);

    // After that the round goes on without the CA that is down, since other CAs' sites wait behind it.
    private static readonly TimeSpan LongestStall = TimeSpan.FromMinutes(15);

    // By this node's own count of time, so that two nodes whose clocks disagree do not take turns without pause.
    private readonly ConcurrentDictionary<AriRound, (long Since, TimeSpan For)> _rests = new();
    private readonly ConcurrentDictionary<AriRound, long> _stalledSince = new();

    public async Task<bool> IsDueAsync(CancellationToken cancellationToken) =>
        (await FindDueAsync(cancellationToken).ConfigureAwait(false)).Count > 0;

    /// <param name="dueBy">The time by which the caller takes sites for due.</param>
    /// <param name="comesBack">Whether the caller soon calls again, so that a round can wait out a CA's fault.</param>
    /// <param name="cancellationToken">Stops the round, which any node then resumes.</param>
    public async Task RunDueAsync(DateTimeOffset dueBy, bool comesBack, CancellationToken cancellationToken)
    {
        foreach (var round in await FindDueAsync(cancellationToken).ConfigureAwait(false))
        {
            try
            {
                await RunAsync(round, dueBy, comesBack, cancellationToken).ConfigureAwait(false);
            }
            catch (CertwrightException e)
            {
                Postpone(round, e);
            }
            finally
            {
                coverage.Forget(round);
            }
        }
    }

    private static bool IsSameAnswer(AriState before, AriState after) => before == after with { AskAt = before.AskAt };

    /// <summary>Whether the site needs its job, though its schedule does not say so.</summary>
    private static bool IsOutdated(RenewalState state, SiteNotes stored, DateTimeOffset now) =>
        state.Plan.Problems.Count > 0
        || state.IsDue(now)
        || state.Notes.Fingerprint != stored.Fingerprint
        || state.Notes.Serial != stored.Serial
        || state.Notes.Ari?.AskAt != stored.Ari?.AskAt
        || stored.Ari is not { Round: not AriRound.None };

    private async Task<List<AriRound>> FindDueAsync(CancellationToken cancellationToken)
    {
        List<AriRound> due = [];
        foreach (var round in All.Where(round => !IsResting(round)))
        {
            try
            {
                if (
                    await checkpoints.AreKeptAsync(cancellationToken).ConfigureAwait(false)
                    && !await coverage.IsCurrentAsync(round, cancellationToken).ConfigureAwait(false)
                )
                {
                    due.Add(round);
                }
            }
            catch (CertwrightException e)
            {
                Postpone(round, e);
            }
        }

        return due;
    }

    private bool IsResting(AriRound round) =>
        _rests.TryGetValue(round, out var rest) && time.GetElapsedTime(rest.Since) < rest.For;

    private void Postpone(AriRound round, CertwrightException cause)
    {
        _rests[round] = (time.GetTimestamp(), RetryAfter);
        events.WarnOnce(null, $"The CAs cannot be asked when to renew for now: {cause.Message}");
    }

    private bool MayStall(AriRound round) =>
        time.GetElapsedTime(_stalledSince.GetOrAdd(round, time.GetTimestamp())) < LongestStall;

    private async Task RunAsync(
        AriRound round,
        DateTimeOffset dueBy,
        bool comesBack,
        CancellationToken cancellationToken
    )
    {
        var checkpoint = await checkpoints
            .ReadAsync(AriCoverage.NameOf(round), cancellationToken)
            .ConfigureAwait(false);
        var usualWait = AriCoverage.UsualWaitOf(round);
        if (checkpoint.Text is null)
        {
            var first = new PassState { NextAt = time.GetUtcNow() + usualWait };
            await checkpoints.TryReplaceAsync(checkpoint, first, cancellationToken).ConfigureAwait(false);
            return;
        }

        await using var pass = checkpoint.State.IsResting(time.GetUtcNow())
            ? null
            : await checkpoints.TryHoldAsync(checkpoint, goal: null, cancellationToken).ConfigureAwait(false);
        if (pass is null)
        {
            return;
        }

        // Its own limit, since waiting among the workers would keep this node from claiming renewals.
        var config = await configSource.GetAsync(cancellationToken).ConfigureAwait(false);
        using var requests = new SemaphoreSlim(config.Defaults.Concurrency);
        var pages = fleet.ReadAsync<Visited>(
            new() { After = pass.State.After },
            site => Belongs(site, round),
            (plan, prefetch, token) => VisitAsync(plan, prefetch, requests, dueBy, token),
            cancellationToken
        );
        await foreach (var page in pages.ConfigureAwait(false))
        {
            if (comesBack && page.Any(visited => visited.IsCaDown) && MayStall(round))
            {
                _rests[round] = (time.GetTimestamp(), RetryAfter);
                return;
            }

            var wait = page.Where(visited => visited.Round == round)
                .Select(visited => visited.Wait)
                .DefaultIfEmpty()
                .Max();
            if (!await pass.AdvanceAsync(page[^1].Subject, wait, cancellationToken).ConfigureAwait(false))
            {
                return;
            }
        }

        _stalledSince.TryRemove(round, out _);
        var rest = pass.State.Rest == TimeSpan.Zero ? usualWait : pass.State.Rest;
        await pass.EndAsync(time.GetUtcNow() + rest, cancellationToken).ConfigureAwait(false);
        _rests[round] = (time.GetTimestamp(), AriCoverage.ShortestWait);
    }

    // A site that is due is left to its job. One that rests outside every round was put there by a fast clock.
    private bool Belongs(Site site, AriRound round)
    {
        var now = time.GetUtcNow();
        if (site.Schedule is not { } schedule || schedule.DueAt <= now || SiteNotes.Peek(site) is not { } notes)
        {
            return false;
        }

        var own = notes.Ari?.Round ?? AriRound.None;
        return own == round
            || (own == AriRound.None && StoredTime.IsFromFuture(schedule.DueAt, StoredTime.LongestRest, now));
    }

    private async Task<Visited> VisitAsync(
        SitePlan plan,
        Prefetch prefetch,
        SemaphoreSlim requests,
        DateTimeOffset dueBy,
        CancellationToken cancellationToken
    )
    {
        var (site, stored) = (plan.Site, SiteNotes.Of(plan.Site));
        var unasked = new Visited(site.Subject, AriRound.None, TimeSpan.Zero);
        var state = await ReadAsync(plan, prefetch, cancellationToken).ConfigureAwait(false);

        // A site that fails or waits already has its next try, and keeps it.
        var isHeldBack = site.Schedule!.Failing || site.Schedule.RenewAt <= time.GetUtcNow();
        if (state is null || (!isHeldBack && IsOutdated(state, stored, time.GetUtcNow())))
        {
            await (
                isHeldBack ? Task.CompletedTask : MakeDueAsync(site, stored, dueBy, cancellationToken)
            ).ConfigureAwait(false);
            return unasked;
        }

        if (state is not { IsKept: false, Notes.Ari: { } before } || !AriPoller.IsDue(state, time.GetUtcNow()))
        {
            return unasked;
        }

        await requests.WaitAsync(cancellationToken).ConfigureAwait(false);
        var askedAt = time.GetUtcNow();
        try
        {
            state = await poller.PollAsync(state, justIssued: false, cancellationToken).ConfigureAwait(false);
        }
        finally
        {
            requests.Release();
        }

        var after = state.Notes.Ari!;
        if (!IsSameAnswer(before, after))
        {
            await MakeDueAsync(site, stored with { Ari = after }, dueBy, cancellationToken).ConfigureAwait(false);
        }

        return new(site.Subject, after.Round, after.AskAt - askedAt) { IsCaDown = poller.IsCaDown(state) };
    }

    /// <summary>Null when the certificate cannot be read, which the site's job then reports.</summary>
    private async Task<RenewalState?> ReadAsync(SitePlan plan, Prefetch prefetch, CancellationToken cancellationToken)
    {
        try
        {
            return await states.ReadAsync(plan, prefetch, cancellationToken).ConfigureAwait(false);
        }
        catch (CertwrightException)
        {
            return null;
        }
    }

    // What a job has stored since the page was read is newer than these notes.
    private async Task MakeDueAsync(
        Site read,
        SiteNotes notes,
        DateTimeOffset dueBy,
        CancellationToken cancellationToken
    )
    {
        var site = await siteDirectory.GetBySubjectAsync(read.Subject, cancellationToken).ConfigureAwait(false);
        if (site?.Schedule is { } schedule && schedule == read.Schedule)
        {
            var due = schedule with { DueAt = RenewalTime.Earlier(time.GetUtcNow(), dueBy), Notes = notes.ToJson() };
            await siteDirectory.ScheduleAsync(site, due, cancellationToken).ConfigureAwait(false);
        }
    }

    /// <param name="Subject">The site.</param>
    /// <param name="Round">Where it belongs after its CA was asked; none when that was not asked.</param>
    /// <param name="Wait">How long its CA wants us to wait.</param>
    private sealed record Visited(DomainName Subject, AriRound Round, TimeSpan Wait)
    {
        public bool IsCaDown { get; init; }
    }
}
