using Certwright.Storage;

namespace Certwright.Sites;

/// <summary>How a pass over all sites stands, which any one node makes for all.</summary>
internal sealed record PassState : VersionedRecord
{
    /// <summary>What the pass that is under way, or else the last one, was for.</summary>
    public string? Goal { get; init; }

    /// <summary>Whether it was begun and not ended.</summary>
    public bool IsOpen { get; init; }

    /// <summary>The last subject that it is known to have done.</summary>
    public DomainName? After { get; init; }

    /// <summary>Until when the other nodes leave it to the one that is at it.</summary>
    public DateTimeOffset? HeldUntil { get; init; }

    /// <summary>How long the rest after it must be, as far as it has come.</summary>
    public TimeSpan Rest { get; init; }

    /// <summary>When the last pass ended.</summary>
    public DateTimeOffset? EndedAt { get; init; }

    /// <summary>When a pass that repeats is next due.</summary>
    public DateTimeOffset? NextAt { get; init; }

    public bool IsHeld(DateTimeOffset now) =>
        HeldUntil is { } until && StoredTime.IsInForce(until, HeldPass.Duration, now);

    public bool IsResting(DateTimeOffset now) =>
        NextAt is { } next && StoredTime.IsInForce(next, StoredTime.LongestRest, now);
}

/// <param name="Name">Which pass.</param>
/// <param name="Text">As it is stored; null when the pass was never made.</param>
/// <param name="State">What the text says.</param>
internal sealed record Checkpoint(string Name, string? Text, PassState State);

/// <summary>
/// The manager's checkpoints, through which nodes agree on who makes a pass over all sites, and when.
/// </summary>
internal sealed class Checkpoints(ManagerProvider managers, TimeProvider time)
{
    public async ValueTask<bool> AreKeptAsync(CancellationToken cancellationToken) =>
        (await managers.GetAsync(cancellationToken).ConfigureAwait(false)).Instance
            is ICheckpointKeeper
                and ISiteFinder;

    public async Task<Checkpoint> ReadAsync(string name, CancellationToken cancellationToken)
    {
        var manager = await managers.GetAsync(cancellationToken).ConfigureAwait(false);
        var keeper = manager.Require<ICheckpointKeeper>("keep checkpoints");
        var text = await manager
            .CallAsync("read a checkpoint", token => keeper.GetCheckpointAsync(new(name), token), cancellationToken)
            .ConfigureAwait(false);
        return new(name, text, VersionedRecord.Read<PassState>(text) ?? new());
    }

    /// <summary>Null when another node has changed it since it was read.</summary>
    public async Task<Checkpoint?> TryReplaceAsync(Checkpoint read, PassState next, CancellationToken cancellationToken)
    {
        var manager = await managers.GetAsync(cancellationToken).ConfigureAwait(false);
        var keeper = manager.Require<ICheckpointKeeper>("keep checkpoints");
        var change = new CheckpointChange(read.Name, read.Text, next.ToJson());
        var isReplaced = await manager
            .CallAsync("save a checkpoint", token => keeper.ReplaceCheckpointAsync(change, token), cancellationToken)
            .ConfigureAwait(false);
        return isReplaced ? new(read.Name, change.Value, next) : null;
    }

    /// <summary>Begins the pass, or resumes an open one for the same goal. Null when another node is at it.</summary>
    public async Task<HeldPass?> TryHoldAsync(Checkpoint read, string? goal, CancellationToken cancellationToken)
    {
        var now = time.GetUtcNow();
        if (read.State.IsHeld(now))
        {
            return null;
        }

        var state = read.State.IsOpen && read.State.Goal == goal ? read.State : new() { Goal = goal, IsOpen = true };
        var held = state with { HeldUntil = now + HeldPass.Duration };
        return await TryReplaceAsync(read, held, cancellationToken).ConfigureAwait(false) is { } taken
            ? new(this, taken, time)
            : null;
    }

    /// <summary>
    /// Whether this caller should do a chore that anybody does once in a while. Without checkpoints, all do.
    /// </summary>
    public async Task<bool> TryTakeTurnAsync(string name, TimeSpan every, CancellationToken cancellationToken)
    {
        if (!await AreKeptAsync(cancellationToken).ConfigureAwait(false))
        {
            return true;
        }

        var (read, now) = (await ReadAsync(name, cancellationToken).ConfigureAwait(false), time.GetUtcNow());
        return !read.State.IsResting(now)
            && await TryReplaceAsync(read, new() { NextAt = now + every }, cancellationToken).ConfigureAwait(false)
                is not null;
    }
}
