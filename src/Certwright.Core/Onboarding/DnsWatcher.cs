using System.Collections.Concurrent;
using System.Diagnostics.CodeAnalysis;
using System.Threading.Channels;
using Certwright.Events;
using Certwright.Issuance;
using Certwright.Readiness;
using Certwright.Sites;

namespace Certwright.Onboarding;

/// <summary>
/// Takes the glances of the <see cref="WatchList"/>, and prompts a look when an answer has changed. One that finds
/// nothing new touches neither the store nor the manager.
/// </summary>
[SuppressMessage("Design", "CA1001", Justification = "The semaphores have no wait handle.")]
internal sealed class DnsWatcher(
    WatchList list,
    SiteDirectory siteDirectory,
    SiteJobs jobs,
    Lazy<ClaimSettler> settler,
    EventBus events,
    TimeProvider time
)
{
    // Names whose servers do not answer have a line of their own, since each holds its place for seconds.
    private readonly SemaphoreSlim _answering = new(64);
    private readonly SemaphoreSlim _failing = new(128);
    private readonly ConcurrentDictionary<WatchId, bool> _running = new();
    private readonly Channel<bool> _wake = Channel.CreateBounded<bool>(
        new BoundedChannelOptions(1) { FullMode = BoundedChannelFullMode.DropWrite }
    );

    public async Task RunAsync(CancellationToken stop)
    {
        List<Task> rounds = [];
        list.Filled += Wake;
        list.IsAttended = true;
        try
        {
            await foreach (var _ in _wake.Reader.ReadAllAsync(stop).ConfigureAwait(false))
            {
                while (!list.IsEmpty)
                {
                    await Task.Delay(LookPace.GlanceTick, time, stop).ConfigureAwait(false);
                    rounds.RemoveAll(round => round.IsCompleted);
                    rounds.Add(RunDueAsync(stop));
                }
            }
        }
        catch (OperationCanceledException) when (stop.IsCancellationRequested)
        {
            // The glances were told as well.
        }
        finally
        {
            list.IsAttended = false;
            list.Filled -= Wake;
        }

        await Task.WhenAll(rounds).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }

    /// <summary>Takes the glances that are due now, with the looks that they prompt.</summary>
    public Task RunDueAsync(CancellationToken stop) =>
        Task.WhenAll(list.TakeDue().Where(watch => _running.TryAdd(watch.Id, true)).Select(w => FollowAsync(w, stop)));

    private void Wake() => _wake.Writer.TryWrite(true);

    private async Task FollowAsync(Watch watch, CancellationToken stop)
    {
        try
        {
            if (await HasChangedAsync(watch, stop).ConfigureAwait(false))
            {
                await LookAsync(watch.Id, stop).ConfigureAwait(false);
            }
        }
        catch (Exception e) when (!stop.IsCancellationRequested)
        {
            // The next glance sees the same change.
            events.WarnOnce(null, $"Names whose DNS has changed cannot be looked at for now: {e.Message}");
        }
        finally
        {
            _running.TryRemove(watch.Id, out _);
        }
    }

    private async Task<bool> HasChangedAsync(Watch watch, CancellationToken stop)
    {
        var line = watch.Awaited.Any(fact => fact.Answer.Failure is not null) ? _failing : _answering;
        await line.WaitAsync(stop).ConfigureAwait(false);
        try
        {
            foreach (var fact in watch.Awaited)
            {
                if (fact.IsOutdatedBy(await watch.Resolver.AskAgainAsync(fact, stop).ConfigureAwait(false)))
                {
                    return true;
                }
            }

            return false;
        }
        finally
        {
            line.Release();
        }
    }

    private async Task LookAsync(WatchId id, CancellationToken stop)
    {
        if (id.Claimant is { } tenant)
        {
            await settler.Value.SettleAsync(new(id.Subject, tenant), ClaimPrompt.Change, stop).ConfigureAwait(false);
        }
        else if (await siteDirectory.GetBySubjectAsync(id.Subject, stop).ConfigureAwait(false) is { } site)
        {
            await jobs.RunAsync(site, new() { LookNow = true }, stop).ConfigureAwait(false);
        }
        else
        {
            list.Remove(id);
        }
    }
}
