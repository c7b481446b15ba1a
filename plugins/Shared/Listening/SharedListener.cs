using System.Net.Sockets;

namespace Certwright.Listening;

/// <summary>
/// Holds a port while it is needed. When another process has it, keeps trying, so that it changes hands with hardly a
/// gap. Its waits are on the system's clock, since the processes that share a port share no other.
/// </summary>
/// <param name="open">Starts the server, or throws a <see cref="SocketException"/>.</param>
internal sealed class SharedListener(Func<IAsyncDisposable> open) : IAsyncDisposable
{
    private static readonly TimeSpan Retry = TimeSpan.FromMilliseconds(20);
    private static readonly TimeSpan IdleRetry = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan Linger = TimeSpan.FromSeconds(2);
    private static readonly TimeSpan Quiet = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan LongestGoodbye = TimeSpan.FromSeconds(10);

    private readonly Lock _gate = new();
    private readonly Dictionary<ProofQuery, HashSet<string>> _challenges = [];
    private readonly TimeProvider _clock = TimeProvider.System;
    private IAsyncDisposable? _server;
    private Task _closing = Task.CompletedTask;
    private ITimer? _timer;
    private long? _lastGuest;
    private bool _permanent;
    private bool _disposed;

    /// <summary>
    /// Holds the port until the challenge is released. Gives null if this process has the port now, else the reason.
    /// </summary>
    public SocketException? Hold(Challenge challenge)
    {
        lock (_gate)
        {
            var place = ProofQuery.For(challenge);
            _challenges.TryAdd(place, []);
            _challenges[place].Add(challenge.Value);
            return TryOpen();
        }
    }

    /// <summary>As <see cref="Hold"/>, until disposal.</summary>
    public SocketException? HoldPermanently()
    {
        lock (_gate)
        {
            _permanent = true;
            return TryOpen();
        }
    }

    public void Release(Challenge challenge)
    {
        lock (_gate)
        {
            var place = ProofQuery.For(challenge);
            if (_challenges.TryGetValue(place, out var values) && values.Remove(challenge.Value) && values.Count == 0)
            {
                _challenges.Remove(place);
                if (_server is not null)
                {
                    TendAfter(Linger);
                }
            }
        }
    }

    /// <summary>
    /// Notes that a challenge was answered. If it was another process's, the port is released only once it is idle.
    /// </summary>
    public void Served(ProofQuery place)
    {
        lock (_gate)
        {
            if (!_challenges.ContainsKey(place))
            {
                _lastGuest = _clock.GetTimestamp();
            }
        }
    }

    /// <summary>Gives the port up without lingering, unless a challenge still needs it.</summary>
    public Task CloseIfIdleAsync()
    {
        lock (_gate)
        {
            if (!_permanent && _challenges.Count == 0)
            {
                Close();
            }

            return _closing;
        }
    }

    public async ValueTask DisposeAsync()
    {
        for (var start = _clock.GetTimestamp(); HasGuests() && _clock.GetElapsedTime(start) < LongestGoodbye; )
        {
            await Task.Delay(Quiet / 10, _clock).ConfigureAwait(false);
        }

        lock (_gate)
        {
            _disposed = true;
            _timer?.Dispose();
            Close();
        }

        await _closing.ConfigureAwait(false);
    }

    private bool HasGuests()
    {
        lock (_gate)
        {
            return _server is not null && _lastGuest is { } last && _clock.GetElapsedTime(last) < Quiet;
        }
    }

    private SocketException? TryOpen()
    {
        ObjectDisposedException.ThrowIf(_disposed, this);
        try
        {
            _server ??= open();
            return null;
        }
        catch (SocketException e)
        {
            TendAfter(_challenges.Count > 0 ? Retry : IdleRetry);
            return e;
        }
    }

    private void Tend()
    {
        lock (_gate)
        {
            if (_disposed)
            {
                return;
            }

            if (_permanent || _challenges.Count > 0)
            {
                TryOpen();
            }
            else if (HasGuests())
            {
                TendAfter(Linger);
            }
            else
            {
                Close();
            }
        }
    }

    private void TendAfter(TimeSpan delay)
    {
        _timer ??= _clock.CreateTimer(_ => Tend(), null, Timeout.InfiniteTimeSpan, Timeout.InfiniteTimeSpan);
        _timer.Change(delay, Timeout.InfiniteTimeSpan);
    }

    private void Close()
    {
        if (_server is not null)
        {
            _closing = Task.WhenAll(_closing, _server.DisposeAsync().AsTask());
            _server = null;
        }
    }
}
