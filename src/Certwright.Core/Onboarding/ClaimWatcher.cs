using System.Collections.Concurrent;
using System.Diagnostics.CodeAnalysis;
using System.Threading.Channels;
using Certwright.Events;

namespace Certwright.Onboarding;

/// <summary>
/// Looks at claims when their time comes, when they are made, and when a visitor asks for one's name.
/// </summary>
[SuppressMessage("Design", "CA1001", Justification = "The semaphores have no wait handle.")]
internal sealed class ClaimWatcher(
    CertwrightOptions options,
    ClaimBook claims,
    Lazy<ClaimSettler> settler,
    ChangeNotifier notifier,
    EventBus events,
    TimeProvider time
)
{
    private const int LooksAtOnce = 64;
    private static readonly TimeSpan PauseAfterVisits = TimeSpan.FromMilliseconds(250);
    private static readonly TimeSpan PollEvery = TimeSpan.FromSeconds(10);

    // Claims in their first minutes have a line of their own, so that dead ones never hold up a sign-up.
    private readonly SemaphoreSlim _routine = new(LooksAtOnce);
    private readonly SemaphoreSlim _prompt = new(LooksAtOnce);
    private readonly ConcurrentDictionary<ClaimId, Task> _running = new();
    private readonly ConcurrentDictionary<DomainName, bool> _visited = new();
    private readonly Channel<bool> _wake = Channel.CreateBounded<bool>(
        new BoundedChannelOptions(1) { FullMode = BoundedChannelFullMode.DropWrite }
    );

    public async Task RunAsync(CancellationToken stop)
    {
        await using var timer = time.CreateTimer(_ => Wake(), null, TimeSpan.Zero, PollEvery);
        claims.Changed += Wake;
        notifier.UnknownName += NoteVisit;
        try
        {
            await foreach (var _ in _wake.Reader.ReadAllAsync(stop).ConfigureAwait(false))
            {
                var wasVisited = !_visited.IsEmpty;
                await TryAsync(() => StartDueAsync(stop), stop).ConfigureAwait(false);

                // Strangers choose when to visit, and each round goes through all the claims.
                await Task.Delay(wasVisited ? PauseAfterVisits : TimeSpan.Zero, time, stop).ConfigureAwait(false);
            }
        }
        catch (OperationCanceledException) when (stop.IsCancellationRequested)
        {
            // The looks were told as well.
        }
        finally
        {
            claims.Changed -= Wake;
            notifier.UnknownName -= NoteVisit;
        }

        await Task.WhenAll(_running.Values).ConfigureAwait(false);
    }

    /// <summary>For a host without the timer: looks once at each claim that the query finds.</summary>
    public Task RunOnceAsync(SiteQuery query, CancellationToken cancellationToken) =>
        TryAsync(
            async () =>
            {
                var all = options.ReadOnly ? [] : await claims.ListAsync(cancellationToken).ConfigureAwait(false);
                if (!claims.IsKnownToBeInUse)
                {
                    return;
                }

                var prompt = query.DueBy is null ? ClaimPrompt.Batch : ClaimPrompt.Timer;
                var chosen = all.Where(claim => query.Matches(claim.ToSite()));
                await Task.WhenAll(chosen.Select(claim => LookAsync(claim.Id, prompt, _routine, cancellationToken)))
                    .ConfigureAwait(false);
            },
            cancellationToken
        );

    private void Wake() => _wake.Writer.TryWrite(true);

    private void NoteVisit(DomainName name)
    {
        if (claims.MayHold(name) && _visited.TryAdd(name, true))
        {
            Wake();
        }
    }

    private async Task StartDueAsync(CancellationToken stop)
    {
        var all = await claims.ListAsync(stop).ConfigureAwait(false);
        var now = time.GetUtcNow();
        var visited = _visited.Keys.Where(name => _visited.TryRemove(name, out _)).ToHashSet();
        foreach (var claim in all.Where(claim => claim.IsDue(now) || claim.Names.Any(visited.Contains)))
        {
            var done = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
            if (_running.TryAdd(claim.Id, done.Task))
            {
                _ = RunLookAsync(claim, claim.IsDue(now) ? ClaimPrompt.Timer : ClaimPrompt.Visitor, done);
            }
        }

        async Task RunLookAsync(Claim claim, ClaimPrompt prompt, TaskCompletionSource done)
        {
            var isFresh = prompt == ClaimPrompt.Visitor || now - claim.EagerSince < TimeSpan.FromMinutes(10);
            var look = LookAsync(claim.Id, prompt, isFresh ? _prompt : _routine, stop);
            await look.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            _running.TryRemove(claim.Id, out _);
            done.SetResult();
        }
    }

    private async Task LookAsync(
        ClaimId id,
        ClaimPrompt prompt,
        SemaphoreSlim line,
        CancellationToken cancellationToken
    )
    {
        await line.WaitAsync(cancellationToken).ConfigureAwait(false);
        try
        {
            await TryAsync(() => settler.Value.SettleAsync(id, prompt, cancellationToken), cancellationToken)
                .ConfigureAwait(false);
        }
        finally
        {
            line.Release();
        }
    }

    // A store that is down fails every look alike, and the renewal service reports it too.
    private async Task TryAsync(Func<Task> work, CancellationToken cancellationToken)
    {
        try
        {
            await work().ConfigureAwait(false);
        }
        catch (Exception e) when (!cancellationToken.IsCancellationRequested)
        {
            if (e is not ConfigException && claims.IsKnownToBeInUse)
            {
                events.WarnOnce(null, $"Claims cannot be looked at for now: {e.Message}");
            }
        }
    }
}
