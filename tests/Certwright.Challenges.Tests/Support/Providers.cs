using System.Collections.Concurrent;

namespace Certwright.Challenges.Tests.Support;

/// <summary>Publishes nothing, like a stateless web server's plugin or one that writes to the wrong place.</summary>
internal class Idle : IChallengeHandler, IChallengeTraits
{
    public ChallengeTraits Traits { get; init; } = new();

    public ConcurrentQueue<Challenge> Set { get; } = new();

    public ConcurrentQueue<Challenge> Removed { get; } = new();

    public virtual Task SetAsync(Challenge challenge, CancellationToken cancellationToken) => Note(Set, challenge);

    public Task<IReadOnlyList<string>> GetAsync(Challenge challenge, CancellationToken cancellationToken) =>
        Task.FromResult<IReadOnlyList<string>>([]);

    public virtual Task RemoveAsync(Challenge challenge, CancellationToken cancellationToken) =>
        Note(Removed, challenge);

    private static Task Note(ConcurrentQueue<Challenge> list, Challenge challenge)
    {
        list.Enqueue(challenge);
        return Task.CompletedTask;
    }
}

/// <summary>The same, for http-01.</summary>
internal sealed class NoChallenge : Idle;

internal sealed class Lister(params string[] zones) : Idle, IZoneLister
{
    private int _calls;

    public List<string> Zones { get; } = [.. zones];

    public Task Gate { get; set; } = Task.CompletedTask;

    public int Calls => _calls;

    public async Task<IReadOnlyList<string>> GetZonesAsync(ZoneQuery query, CancellationToken cancellationToken)
    {
        Interlocked.Increment(ref _calls);
        await Gate;
        return [.. Zones];
    }
}

/// <summary>Reads a name's TXT values from BIND and then replaces them all, so two writes at once lose one.</summary>
internal sealed class SetReplacer(Bind bind) : Idle
{
    private int _writing;

    public bool Overlapped { get; private set; }

    public int MostPublished { get; private set; }

    public override Task SetAsync(Challenge challenge, CancellationToken cancellationToken) =>
        ReplaceAsync(
            challenge,
            values => values.Append($"\"{challenge.Value}\""),
            () => base.SetAsync(challenge, cancellationToken)
        );

    public override Task RemoveAsync(Challenge challenge, CancellationToken cancellationToken) =>
        ReplaceAsync(
            challenge,
            values => values.Except([$"\"{challenge.Value}\""]),
            () => base.RemoveAsync(challenge, cancellationToken)
        );

    private async Task ReplaceAsync(
        Challenge challenge,
        Func<IEnumerable<string>, IEnumerable<string>> change,
        Func<Task> note
    )
    {
        if (Interlocked.Increment(ref _writing) > 1)
        {
            Overlapped = true;
        }

        var values = (await bind.DumpAsync(challenge.Zone))
            .Select(line => line.Split(' '))
            .Where(fields => fields[0] == $"{challenge.RecordName}." && fields[3] == "TXT")
            .Select(fields => fields[4]);
        await bind.UpdateAsync(
            challenge.Zone,
            [
                $"update delete {challenge.RecordName}. TXT",
                .. change(values).Select(value => $"update add {challenge.RecordName}. 300 TXT {value}"),
            ]
        );
        await note();
        MostPublished = Math.Max(MostPublished, Set.Count - Removed.Count);
        Interlocked.Decrement(ref _writing);
    }
}
