using System.Buffers.Text;
using System.Collections.Concurrent;
using System.Security.Cryptography;

namespace Certwright.TestKit;

/// <summary>Calls a challenge plugin as the engine would, within its traits.</summary>
internal abstract class ChallengeRun(Func<IChallengeHandler> create, ChallengeKitOptions options)
    : CheckRun<IChallengeHandler>(create, options)
{
    private readonly ConcurrentDictionary<Challenge, bool> _published = new();
    private readonly ConcurrentDictionary<string, SemaphoreSlim> _writeLocks = new();

    public ChallengeTraits Traits => field ??= (Plugin as IChallengeTraits)?.Traits ?? new ChallengeTraits();

    /// <summary>32 random bytes in base64url, as tokens, thumbprints and TXT values all are.</summary>
    public static string RandomText() => Base64Url.EncodeToString(RandomNumberGenerator.GetBytes(32));

    public override IEnumerable<(string Name, bool Supported)> Features() =>
        [
            ("read", Traits.CanRead),
            ("remove", Traits.CanRemove),
            ("many at once", !Traits.OneAtATime),
            ("responder", Plugin is IChallengeResponder),
        ];

    /// <summary>A new challenge for a name of this run's own, where the plugin allows one.</summary>
    /// <param name="label">Sets the name apart from the run's others.</param>
    /// <param name="random">The challenge's token. A TXT value starts with the same two characters.</param>
    public abstract Task<Challenge> NewAsync(string label = "www", string? random = null);

    public void RequireMany() => Expect.SkipIf(Traits.OneAtATime, "the plugin takes one challenge at a time");

    public void RequireRemove() => Expect.SkipIf(!Traits.CanRemove, "the plugin cannot remove");

    public Task SetAsync(Challenge challenge)
    {
        Track(challenge);
        return CallAsync($"set {Describe(challenge)}", token =>
            InTurnAsync(challenge, () => Plugin.SetAsync(challenge, token), token)
        );
    }

    public Task RemoveAsync(Challenge challenge) =>
        CallAsync($"remove {Describe(challenge)}", token =>
            InTurnAsync(challenge, () => Plugin.RemoveAsync(challenge, token), token)
        );

    public async Task<IReadOnlyList<string>> GetAsync(Challenge challenge)
    {
        var values = await CallAsync($"get {Place(challenge)}", token => Plugin.GetAsync(challenge, token))
            .ConfigureAwait(false);
        Expect.That(values is not null, "a list, empty when there is nothing", "null");
        return values;
    }

    /// <summary>Has the challenge removed when the check ends.</summary>
    public void Track(Challenge challenge)
    {
        _published[challenge] = true;
        Defer(Describe(challenge), token =>
            _published.TryRemove(challenge, out _) ? Plugin.RemoveAsync(challenge, token) : Task.CompletedTask
        );
        if (!Traits.CanRemove)
        {
            Notes.Enqueue("The plugin cannot remove, so any value that it stored for the kit stays.");
        }
    }

    public Task ExpectPublishedAsync(params Challenge[] challenges) => ExpectAsync(challenges, published: true);

    public async Task ExpectGoneAsync(params Challenge[] challenges)
    {
        if (Traits.CanRemove)
        {
            await ExpectAsync(challenges, published: false).ConfigureAwait(false);
        }
    }

    public async Task RoundTripAsync(Challenge challenge)
    {
        await SetAsync(challenge).ConfigureAwait(false);
        await ExpectPublishedAsync(challenge).ConfigureAwait(false);
        await RemoveAsync(challenge).ConfigureAwait(false);
        await ExpectGoneAsync(challenge).ConfigureAwait(false);
    }

    /// <summary>Sets all at once, then removes half at once, which must spare the rest.</summary>
    public async Task RaceAsync(int count, Func<int, Task<Challenge>> make)
    {
        RequireMany();
        var challenges = new Challenge[count];
        for (var i = 0; i < count; i++)
        {
            challenges[i] = await make(i).ConfigureAwait(false);
        }

        await TogetherAsync(count, i => SetAsync(challenges[i])).ConfigureAwait(false);
        await ExpectPublishedAsync(challenges).ConfigureAwait(false);
        await TogetherAsync(count / 2, i => RemoveAsync(challenges[i])).ConfigureAwait(false);
        await ExpectGoneAsync(challenges[..(count / 2)]).ConfigureAwait(false);
        await ExpectPublishedAsync(challenges[(count / 2)..]).ConfigureAwait(false);
    }

    /// <summary>Every way of seeing what is published.</summary>
    protected virtual IEnumerable<(string Name, Func<Challenge, Task<IReadOnlyList<string>>> Read)> Views()
    {
        if (Traits.CanRead)
        {
            yield return ("GetAsync", GetAsync);
        }

        if (options.Reader is { } reader)
        {
            yield return ("the reader", challenge => reader(challenge, Token));
        }
    }

    private static string Place(Challenge challenge) =>
        challenge.RecordName ?? $"token {challenge.Token} of {challenge.Name}";

    private static string Describe(Challenge challenge) =>
        challenge.RecordName is null ? Place(challenge) : $"{challenge.Value} at {Place(challenge)}";

    private async Task ExpectAsync(Challenge[] challenges, bool published)
    {
        Expect.SkipIf(
            !Views().Any(),
            "the plugin cannot read, and the options give no other way to see what it published"
        );
        foreach (var challenge in challenges)
        {
            foreach (var (name, read) in Views())
            {
                await EventuallyAsync(async () =>
                    {
                        var values = await read(challenge).ConfigureAwait(false);
                        var expected =
                            $"{name} to give {(published ? "" : "no ")}{challenge.Value} for {Place(challenge)}";
                        Expect.That(values.Contains(challenge.Value) == published, expected, Expect.List(values));
                    })
                    .ConfigureAwait(false);
            }
        }
    }

    private async Task InTurnAsync(Challenge challenge, Func<Task> write, CancellationToken cancellationToken)
    {
        if (Traits.WriteScope == WriteScope.Value)
        {
            await write().ConfigureAwait(false);
            return;
        }

        var turn = _writeLocks.GetOrAdd(
            Traits.WriteScope == WriteScope.Name ? Place(challenge) : "",
            _ => new SemaphoreSlim(1)
        );
        await turn.WaitAsync(cancellationToken).ConfigureAwait(false);
        try
        {
            await write().ConfigureAwait(false);
        }
        finally
        {
            turn.Release();
        }
    }
}
