using Certwright.Configuration;
using Certwright.Events;

namespace Certwright.Delivery;

/// <summary>
/// Hands events to the config's hooks. Each hook has its own bounded line and runs one event at a time, so none holds
/// up a job or another hook.
/// </summary>
internal sealed class HookDispatcher : IDisposable
{
    public const int MaxWaiting = 10_000;

    private static readonly TimeSpan LongestDrain = TimeSpan.FromMinutes(10);

    private readonly IConfigSource _configSource;
    private readonly HookRunner _runner;
    private readonly References _references;
    private readonly EventBus _events;
    private readonly TimeProvider _time;
    private readonly Dictionary<int, Line> _lines = [];
    private readonly CancellationTokenSource _abort = new();
    private volatile bool _draining;

    public HookDispatcher(
        IConfigSource configSource,
        HookRunner runner,
        References references,
        EventBus events,
        TimeProvider time
    )
    {
        _configSource = configSource;
        _runner = runner;
        _references = references;
        _events = events;
        _time = time;
        events.Raised += Dispatch;
    }

    /// <summary>
    /// Runs what is waiting. When the token is cancelled, it stops the hooks for good and warns of what was not run.
    /// </summary>
    public async Task DrainAsync(CancellationToken cancellationToken)
    {
        _draining = true;
        using var registration = cancellationToken.Register(_abort.Cancel);
        Task[] running;
        lock (_lines)
        {
            running = [.. _lines.Values.Select(line => line.Running)];
        }

        await Task.WhenAll(running).ConfigureAwait(false);
    }

    /// <summary>Takes no more events, and gives those that wait a last while.</summary>
    public async Task CloseAsync()
    {
        _events.Raised -= Dispatch;
        using var patience = new CancellationTokenSource(LongestDrain, _time);
        await DrainAsync(patience.Token).ConfigureAwait(false);
    }

    public void Dispose() => _abort.Dispose();

    private IReadOnlyList<HookSettings> Hooks()
    {
        try
        {
            return _configSource.Latest is { Problems.Count: 0 } config ? config.Hooks : [];
        }
        catch (ConfigException)
        {
            // There has never been a good config, which is most likely what this event tells.
            return [];
        }
    }

    private void Dispatch(CertwrightEvent raised)
    {
        var hooks = raised.IsAboutHook ? [] : Hooks();
        for (var index = 0; index < hooks.Count; index++)
        {
            if (hooks[index].Events.Contains(raised.Name) && Enqueue(index, hooks[index], raised) == 1)
            {
                Warn(
                    index,
                    null,
                    $"has {MaxWaiting:N0} events waiting, and further ones are dropped. "
                        + "Make it faster, or give it fewer events."
                );
            }
        }
    }

    /// <summary>Gives 0, or when the event is dropped, how many have been since the line was last empty.</summary>
    private int Enqueue(int index, HookSettings hook, CertwrightEvent raised)
    {
        lock (_lines)
        {
            if (!_lines.TryGetValue(index, out var line))
            {
                _lines[index] = line = new();
                line.Running = Task.Run(() => WorkAsync(index, line));
            }

            if (line.Waiting.Count == MaxWaiting)
            {
                return ++line.Dropped;
            }

            line.Waiting.Enqueue((hook, raised));
            return 0;
        }
    }

    private async Task WorkAsync(int index, Line line)
    {
        for (var goOn = true; ; )
        {
            (HookSettings Hook, CertwrightEvent Event) next;
            lock (_lines)
            {
                if (!goOn || !line.Waiting.TryDequeue(out next))
                {
                    _lines.Remove(index);
                    break;
                }
            }

            // A hook that hangs would otherwise hold up the end of the process once for each event.
            goOn = await RunAsync(index, next.Hook, next.Event).ConfigureAwait(false) || !_draining;
        }

        if (line.Dropped + line.Waiting.Count is > 0 and var lost)
        {
            Warn(index, null, $"was not run for {lost:N0} events.");
        }
    }

    /// <summary>False when it had to be stopped.</summary>
    private async Task<bool> RunAsync(int index, HookSettings hook, CertwrightEvent raised)
    {
        using var deadline = new CancellationTokenSource(hook.Timeout, _time);
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(deadline.Token, _abort.Token);
        try
        {
            await _runner.RunAsync(hook, raised, stop.Token).ConfigureAwait(false);
            return true;
        }
        catch (Exception e)
        {
            var cause =
                deadline.IsCancellationRequested
                    ? $"It did not end within {Durations.Format(hook.Timeout)}. Make it faster, or raise its timeout."
                : _abort.IsCancellationRequested ? "The engine stopped first."
                : Failure.Of(e, _references).Error.ToString();
            Warn(index, raised, $"failed for {raised.Name}: {cause}");
            return !stop.IsCancellationRequested;
        }
    }

    private void Warn(int index, CertwrightEvent? raised, string what) =>
        _events.Raise(
            new WarningEvent(
                raised?.Subject is { } subject ? new(subject) { Tenant = raised.Tenant } : null,
                $"hooks[{index}] {what}"
            )
            {
                IsAboutHook = true,
            }
        );

    private sealed class Line
    {
        public Queue<(HookSettings, CertwrightEvent)> Waiting { get; } = [];

        public Task Running { get; set; } = Task.CompletedTask;

        public int Dropped { get; set; }
    }
}
