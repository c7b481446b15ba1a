using Certwright.Renewal;

namespace Certwright.Core.Tests.Support;

/// <summary>Runs an engine's own timer loop on a frozen <see cref="TestClock"/>, as a host would.</summary>
internal sealed class TimerHost(TestEngine test) : IAsyncDisposable
{
    private CancellationTokenSource _stop;
    private Task _loop;

    /// <summary>For <see cref="TestClock.Wait"/>: the timer ticks quickly, and short pauses take no time.</summary>
    public static TimeSpan Hurry(TimeSpan time)
    {
        if (time == RenewalService.PollEvery)
        {
            return TimeSpan.FromMilliseconds(10);
        }

        return time > TimeSpan.Zero && time < TimeSpan.FromSeconds(1) ? TimeSpan.Zero : time;
    }

    /// <summary>Moves the clock, and waits until the loop has done all that is due by then.</summary>
    public async Task RunUntilIdleAtAsync(DateTimeOffset now)
    {
        var service = test.Part<RenewalService>();
        test.Clock.MoveTo(now);
        _stop ??= new();
        _loop ??= service.RunAsync(_stop.Token);

        using var deadline = new CancellationTokenSource(TimeSpan.FromMinutes(5));
        while (service.LastRound != now || !service.IsIdle)
        {
            await Task.Delay(5, deadline.Token);
        }
    }

    public async Task RestartAsync()
    {
        await StopAsync();
        await test.RestartAsync();
    }

    public async Task StopAsync()
    {
        if (_stop is not null)
        {
            await _stop.CancelAsync();
            await _loop;
            _stop.Dispose();
            (_stop, _loop) = (null, null);
        }
    }

    public ValueTask DisposeAsync() => new(StopAsync());
}
