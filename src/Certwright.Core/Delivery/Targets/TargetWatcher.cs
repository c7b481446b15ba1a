using Certwright.Certificates;
using Certwright.Configuration;
using Certwright.Events;
using Certwright.Issuance;

namespace Certwright.Delivery;

/// <summary>
/// Runs rounds for as long as a host does: after changes, for retries, and now and then to notice what was changed
/// behind our back. Local targets and the others have a watcher each, so that a dead host never delays a local file.
/// </summary>
internal sealed class TargetWatcher(
    bool local,
    TargetReconciler reconciler,
    DeliveryConfig config,
    TargetProvider targets,
    FailingTargets failing,
    SiteJobs jobs,
    EventBus events,
    TimeProvider time
)
{
    // However large the fleet, looking at all of it takes at most a fiftieth of the time.
    private const int RestFactor = 50;

    private static readonly TimeSpan Poll = TimeSpan.FromMilliseconds(250);
    private static readonly TimeSpan LongestSleep = TimeSpan.FromSeconds(10);
    private static readonly TimeSpan AfterFailure = TimeSpan.FromSeconds(30);
    private static readonly TimeSpan FullCheckEvery = TimeSpan.FromMinutes(10);

    private readonly TimeSpan _shortestRest = local ? TimeSpan.FromSeconds(10) : FullCheckEvery;
    private readonly Lock _gate = new();
    private readonly Alarm _alarm = new(time);
    private readonly BatchWindow _window = new();
    private readonly HashSet<DomainName> _withOwnTargets = [];
    private HashSet<DomainName> _changed = [];
    private bool _anythingChanged;
    private DateTimeOffset _checkAt;
    private DateTimeOffset _fullCheckAt;

    private bool DefaultsHaveTargets => HasMine(config.Defaults.Targets);

    /// <summary>Remembers a site that has targets of its own, which no other site's notice would lead to.</summary>
    public void Consider(Site site)
    {
        var hasOwn = DeliverySettings.AppearIn(site.Settings) && HasMine(config.TargetsOf(site));
        bool had;
        lock (_gate)
        {
            had = hasOwn ? !_withOwnTargets.Add(site.Subject) : _withOwnTargets.Remove(site.Subject);
            if (hasOwn || had)
            {
                Queue(site.Subject);
            }
        }
    }

    /// <summary>A site or its certificate changed. Null means anything.</summary>
    public void NoteChange(DomainName? subject)
    {
        var isForAll = DefaultsHaveTargets;
        lock (_gate)
        {
            if (
                isForAll
                || (subject is null ? _withOwnTargets.Count + failing.Count > 0 : _withOwnTargets.Contains(subject))
            )
            {
                Queue(subject);
            }
        }
    }

    public async Task RunAsync(CancellationToken stop)
    {
        while (!stop.IsCancellationRequested)
        {
            var succeeded = false;
            var wakeAt = time.GetUtcNow() + AfterFailure;
            await events
                .RunReportingAsync(
                    async () => (wakeAt, succeeded) = (await TurnAsync(stop).ConfigureAwait(false), true),
                    stop
                )
                .ConfigureAwait(false);
            if (succeeded)
            {
                await _alarm.SleepUntilAsync(NextWake(wakeAt), stop).ConfigureAwait(false);
            }
            else
            {
                // The changes that the round took are among all sites.
                await Task.Delay(AfterFailure, time, stop).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
                _checkAt = default;
            }
        }
    }

    // A timer does not follow a clock that is set meanwhile, so one with work ahead of it sleeps in short steps.
    private DateTimeOffset NextWake(DateTimeOffset nextTurn) =>
        nextTurn == DateTimeOffset.MaxValue ? nextTurn : RenewalTime.Earlier(nextTurn, time.GetUtcNow() + LongestSleep);

    private bool Includes(TargetSlot target) => target.IsLocal == local;

    private bool HasMine(IReadOnlyList<ConfiguredTarget> configured) => configured.Select(targets.SlotOf).Any(Includes);

    private void Queue(DomainName? subject)
    {
        _anythingChanged |= subject is null;
        if (subject is not null)
        {
            _changed.Add(subject);
        }

        var wasOpen = _window.IsOpen;
        _window.NoteChange(time.GetUtcNow());
        if (!wasOpen)
        {
            _alarm.Ring();
        }
    }

    /// <summary>Does what is due, and gives the time of the next turn.</summary>
    private async Task<DateTimeOffset> TurnAsync(CancellationToken stop)
    {
        var (now, isForAll) = (time.GetUtcNow(), DefaultsHaveTargets);
        var isCheckDue = now >= _checkAt || StoredTime.IsFromFuture(_checkAt, RestFactor * _shortestRest, now);
        HashSet<DomainName> subjects;
        bool wantsAll;
        lock (_gate)
        {
            if (_window.IsOpen && !_window.ShouldClose(now, ordersAreRunning: jobs.Count > 0))
            {
                return now + Poll;
            }

            _window.Close(now);
            wantsAll = isCheckDue || _anythingChanged;
            subjects = wantsAll ? [.. _changed, .. _withOwnTargets] : _changed;
            (_changed, _anythingChanged) = ([], false);
        }

        subjects.UnionWith(
            failing.Retries(Includes).Where(each => wantsAll || each.RetryAt <= now).Select(each => each.Subject)
        );
        var options = new RoundOptions
        {
            Includes = Includes,
            InspectRemote = isCheckDue && !DeliveryBackoff.IsWaiting(_fullCheckAt, now),
        };
        var started = time.GetTimestamp();
        if (wantsAll && isForAll)
        {
            await reconciler.RunAsync(new SiteQuery(), options, stop).ConfigureAwait(false);
        }
        else if (subjects.Count > 0)
        {
            var statuses = await reconciler.RunAsync(subjects, options, stop).ConfigureAwait(false);
            ForgetRemoved(subjects.Except(statuses.Select(status => status.Subject!)));
        }

        if (isCheckDue)
        {
            ScheduleCheck(options.InspectRemote, time.GetElapsedTime(started));
        }

        var isIdle = !isForAll && subjects.Count == 0 && _withOwnTargets.Count == 0;
        return failing
            .Retries(Includes)
            .Select(each => each.RetryAt)
            .Append(isIdle ? DateTimeOffset.MaxValue : _checkAt)
            .Min();
    }

    private void ForgetRemoved(IEnumerable<DomainName> subjects)
    {
        lock (_gate)
        {
            _withOwnTargets.ExceptWith(subjects.Except(_changed));
        }
    }

    private void ScheduleCheck(bool wasFull, TimeSpan took)
    {
        // A round that had much to deliver says little about the cost of looking.
        var rest = RestFactor * took < RestFactor * _shortestRest ? RestFactor * took : RestFactor * _shortestRest;
        var now = time.GetUtcNow();
        _checkAt = now + (rest > _shortestRest ? rest : _shortestRest);
        _fullCheckAt = wasFull ? now + FullCheckEvery : _fullCheckAt;
    }
}
