using Certwright.Configuration;
using Certwright.Events;
using Certwright.Sites;

namespace Certwright.Delivery;

/// <summary>Keeps targets up to date, and takes over abandoned hook events, for as long as a host runs.</summary>
internal sealed class DeliveryService(
    DeliveryConfig config,
    IConfigSource configSource,
    CertwrightOptions options,
    SiteDirectory sites,
    Factory<TargetWatcher> watchers,
    Lazy<HookRecovery> recovery,
    ChangeNotifier notifier,
    EventBus events,
    TimeProvider time
)
{
    private const int RestFactor = 20;

    private static readonly TimeSpan RecoverEvery = TimeSpan.FromSeconds(10);

    private readonly Lock _gate = new();
    private readonly Alarm _alarm = new(time);
    private TargetWatcher[] _watchers = [];
    private Task _watching = Task.CompletedTask;
    private CancellationToken _stop;
    private volatile bool _hasSeenHooks;

    public bool IsRunning { get; private set; }

    public async Task RunAsync(CancellationToken stop)
    {
        (_stop, IsRunning) = (stop, true);
        notifier.Site += NoteChange;
        notifier.Certificate += NoteChange;
        configSource.Changed += OnConfig;
        events.Raised += OnEvent;
        try
        {
            await Task.WhenAll(
                    FollowConfigAsync(stop),
                    options.ReadOnly ? FindOwnTargetsAsync(stop) : Task.CompletedTask
                )
                .ConfigureAwait(false);
            await _watching.ConfigureAwait(false);
        }
        finally
        {
            IsRunning = false;
            notifier.Site -= NoteChange;
            notifier.Certificate -= NoteChange;
            configSource.Changed -= OnConfig;
            events.Raised -= OnEvent;
        }
    }

    public void Consider(Site site)
    {
        if (DeliverySettings.AppearIn(site.Settings))
        {
            Start(config.SettingsOf(site));
        }

        foreach (var watcher in _watchers)
        {
            watcher.Consider(site);
        }
    }

    private void NoteChange(DomainName? subject)
    {
        foreach (var watcher in _watchers)
        {
            watcher.NoteChange(subject);
        }
    }

    private void OnConfig(ConfigSnapshot changed) => _alarm.Ring();

    private void OnEvent(CertwrightEvent raised)
    {
        if (raised is CertEvent { Site: { } site } && DeliverySettings.AppearIn(site.Settings))
        {
            Consider(site);
        }
    }

    /// <summary>Starts the work that these settings need, if it is not running yet.</summary>
    private void Start(DeliverySettings settings)
    {
        foreach (var warning in settings.Warnings)
        {
            events.WarnOnce(null, warning.ToString());
        }

        if (settings.Hooks.Count > 0 && !_hasSeenHooks)
        {
            _hasSeenHooks = true;
            _alarm.Ring();
        }

        lock (_gate)
        {
            if (settings.Targets.Count > 0 && _watchers.Length == 0 && !_stop.IsCancellationRequested)
            {
                _watchers = [watchers.Create(true), watchers.Create(false)];
                _watching = Task.WhenAll(_watchers.Select(watcher => Task.Run(() => watcher.RunAsync(_stop))));
            }
        }
    }

    private async Task FollowConfigAsync(CancellationToken stop)
    {
        while (!stop.IsCancellationRequested)
        {
            Start(config.Defaults);
            _hasSeenHooks |= config.HasSharedHooks;
            var wakeAt = DateTimeOffset.MaxValue;
            if (_hasSeenHooks)
            {
                var started = time.GetTimestamp();
                await recovery.Value.RunAsync(stop).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
                var rest = RestFactor * time.GetElapsedTime(started);
                wakeAt =
                    time.GetUtcNow()
                    + RecoverEvery
                    + (rest < DeliveryBackoff.Longest / 10 ? rest : DeliveryBackoff.Longest / 10);
            }

            await _alarm.SleepUntilAsync(wakeAt, stop).ConfigureAwait(false);
        }
    }

    // On other nodes the renewal service reads the sites, and shows each to Consider.
    private async Task FindOwnTargetsAsync(CancellationToken stop)
    {
        var changed = new Alarm(time);
        void Ring(DomainName? subject) => changed.Ring();
        notifier.Site += Ring;
        while (!stop.IsCancellationRequested)
        {
            await Task.Delay(RecoverEvery, time, stop).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            await events.RunReportingAsync(() => ConsiderAllAsync(stop), stop).ConfigureAwait(false);
            await changed.SleepUntilAsync(DateTimeOffset.MaxValue, stop).ConfigureAwait(false);
        }

        notifier.Site -= Ring;
    }

    private async Task ConsiderAllAsync(CancellationToken stop)
    {
        await foreach (var site in sites.FindAsync(new() { HasOwnDelivery = true }, stop).ConfigureAwait(false))
        {
            Consider(site);
        }
    }
}
