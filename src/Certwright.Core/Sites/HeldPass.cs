namespace Certwright.Sites;

/// <summary>A pass that this node is making. Disposing it before its end lets any node resume it at once.</summary>
internal sealed class HeldPass(Checkpoints checkpoints, Checkpoint taken, TimeProvider time) : IAsyncDisposable
{
    /// <summary>After a crash, the pass waits this long for another node.</summary>
    public static readonly TimeSpan Duration = TimeSpan.FromMinutes(5);

    private static readonly TimeSpan SaveEvery = TimeSpan.FromMinutes(1);
    private static readonly TimeSpan ReleasePatience = TimeSpan.FromSeconds(2);

    // Null once it has ended, or another node has taken it over.
    private Checkpoint? _held = taken;
    private long _savedAt = time.GetTimestamp();

    public PassState State { get; private set; } = taken.State;

    /// <summary>Notes how far the pass has come. False when another node has taken it over.</summary>
    public async Task<bool> AdvanceAsync(DomainName done, TimeSpan rest, CancellationToken cancellationToken)
    {
        State = State with { After = done, Rest = rest > State.Rest ? rest : State.Rest };
        if (_held is not null && time.GetElapsedTime(_savedAt) >= SaveEvery)
        {
            var extended = State with { HeldUntil = time.GetUtcNow() + Duration };
            _held = await checkpoints.TryReplaceAsync(_held, extended, cancellationToken).ConfigureAwait(false);
            _savedAt = time.GetTimestamp();
        }

        return _held is not null;
    }

    public Task EndAsync(DateTimeOffset? nextAt, CancellationToken cancellationToken) =>
        ReleaseAsync(
            new()
            {
                Goal = State.Goal,
                EndedAt = time.GetUtcNow(),
                NextAt = nextAt,
            },
            cancellationToken
        );

    public async ValueTask DisposeAsync()
    {
        using var patience = new CancellationTokenSource(ReleasePatience);
        await ReleaseAsync(State with { HeldUntil = null }, patience.Token)
            .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }

    private async Task ReleaseAsync(PassState state, CancellationToken cancellationToken)
    {
        if (_held is not null)
        {
            await checkpoints.TryReplaceAsync(_held, state, cancellationToken).ConfigureAwait(false);
            _held = null;
        }
    }
}
