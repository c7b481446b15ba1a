using Certwright.Configuration;
using Certwright.Events;

namespace Certwright.Delivery;

/// <summary>How one run of a hook ended.</summary>
/// <param name="Error">Null if it worked.</param>
/// <param name="TimedOut">Whether it had to be stopped.</param>
/// <param name="Retries">By key, the events that are to be tried again. The others are done with.</param>
internal sealed record HookResult(SiteError? Error, bool TimedOut, IReadOnlyDictionary<string, HookEvent> Retries);

/// <summary>Runs a hook once, within its timeout, and decides what becomes of its events.</summary>
internal sealed class HookAttempt(
    HookRunner runner,
    HookOutbox outbox,
    StoredCertificateLookup certificates,
    DeliveryTotals totals,
    References references,
    ClockWatch clock,
    EventBus events,
    TimeProvider time
) : IDisposable
{
    public static readonly TimeSpan LongestWait = TimeSpan.FromDays(7);

    private const int SitesHooksAtOnce = 16;

    // Each site may have a hook of its own, and a batch must not start a process for each at once.
    private readonly SemaphoreSlim _sitesHooks = new(SitesHooksAtOnce);

    public Task<bool> SaveAsync(HookEvent pending) => Task.Run(() => outbox.TrySaveAsync(pending));

    public Task ForgetAsync(HookEvent pending) => Task.Run(() => outbox.DeleteAsync(pending.Key));

    public async Task<HookResult> RunAsync(ConfiguredHook hook, IReadOnlyList<HookEvent> batch, CancellationToken stop)
    {
        var (error, timedOut) = await TryAsync(hook, batch, stop).ConfigureAwait(false);
        if (error is null)
        {
            return new(null, false, new Dictionary<string, HookEvent>());
        }

        var what = batch is [var only] ? only.Name : $"{batch.Count:N0} events";
        events.WarnOfHook(batch is [var one] ? SiteOf(one) : null, $"{hook.Name} failed for {what}: {error}");

        // Being cut off by the engine's end is not the hook's failure.
        var now = time.GetUtcNow();
        var kept = batch.ToLookup(pending =>
            stop.IsCancellationRequested || (hook.Settings.Retry && !IsOlder(pending, LongestWait))
        );
        if (hook.Settings.Retry)
        {
            GiveUp(hook.Name, new(kept[false]), $"It kept failing for {Durations.Format(LongestWait)}.");
        }

        return new(
            error,
            timedOut,
            kept[true].ToDictionary(pending => pending.Key, pending => Failed(pending, error, now))
        );
    }

    public bool IsOlder(HookEvent pending, TimeSpan age) => !clock.IsOff && time.GetUtcNow() - pending.Time > age;

    /// <summary>Names the events that a hook will never get, if there are any.</summary>
    public void GiveUp(string hook, GivenUpEvents lost, string reason)
    {
        if (lost.Count > 0)
        {
            totals.GaveUp(lost.Count);
            events.WarnOfHook(null, $"{hook} was not run for {lost}. {reason}");
        }
    }

    public void Dispose() => _sitesHooks.Dispose();

    private static Site? SiteOf(HookEvent pending) =>
        pending.Subject is null ? null : new(pending.Subject) { Tenant = (string?)pending.ReadPayload()["tenant"] };

    private static HookEvent Failed(HookEvent pending, SiteError error, DateTimeOffset now) =>
        pending with
        {
            Failures = pending.Failures + 1,
            Error = error.Message,
            Remedy = error.Remedy,
            RetryAt = DeliveryBackoff.RetryAt(pending.Failures + 1, now, error.RetryAt),
        };

    private async Task<(SiteError? Error, bool TimedOut)> TryAsync(
        ConfiguredHook hook,
        IReadOnlyList<HookEvent> batch,
        CancellationToken stop
    )
    {
        var limit = hook.IsOfSite ? _sitesHooks : null;
        await (limit?.WaitAsync(CancellationToken.None) ?? Task.CompletedTask).ConfigureAwait(false);
        using var deadline = new CancellationTokenSource(hook.Settings.Timeout, time);
        using var either = CancellationTokenSource.CreateLinkedTokenSource(deadline.Token, stop);
        try
        {
            if (await ConfirmedAsync(batch, either.Token).ConfigureAwait(false) is { Count: > 0 } confirmed)
            {
                await runner.RunAsync(hook.Settings, confirmed, either.Token).ConfigureAwait(false);
            }

            return (null, false);
        }
        catch (Exception) when (deadline.IsCancellationRequested)
        {
            var timeout = Durations.Format(hook.Settings.Timeout);
            return (new($"It did not end within {timeout}. Make it faster, or raise its timeout."), true);
        }
        catch (Exception e)
        {
            return (
                stop.IsCancellationRequested ? new("The engine stopped first.") : Failure.Of(e, references).Error,
                false
            );
        }
        finally
        {
            limit?.Release();
        }
    }

    /// <summary>
    /// Leaves out an event whose certificate was never stored. Its order is resumed, and raises it anew.
    /// </summary>
    private async Task<List<HookEvent>> ConfirmedAsync(
        IReadOnlyList<HookEvent> batch,
        CancellationToken cancellationToken
    )
    {
        var confirmed = new List<HookEvent>();
        foreach (var pending in batch)
        {
            if (
                !pending.Unconfirmed
                || await certificates.WasStoredAsync(pending, cancellationToken).ConfigureAwait(false)
            )
            {
                confirmed.Add(pending);
            }
        }

        return confirmed;
    }
}
