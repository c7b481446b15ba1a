namespace Certwright.TestKit;

/// <summary>The rules that hold for every kind of challenge.</summary>
internal static class ChallengeChecks
{
    public static IEnumerable<Check<TRun>> For<TRun>()
        where TRun : ChallengeRun =>
        [
            new(
                "set-get-remove",
                RoundTripAsync,
                "Publish Challenge.Value exactly, give it back without quotes, and take it away on remove."
            ),
            new(
                "get-missing",
                GetMissingAsync,
                "Give an empty list where nothing is published, and always when CanRead is false. "
                    + "\"Not found\" is no error."
            ),
            new(
                "remove-missing",
                RemoveMissingAsync,
                "Treat \"not found\" as success: clean-up also runs after a set that failed."
            ),
            new(
                "set-twice",
                SetTwiceAsync,
                "A set may be repeated after a crash. Accept a value that is already there, and do not add it again."
            ),
            new("remove-twice", RemoveTwiceAsync, "Treat \"not found\" as success: a remove may be repeated."),
            new(
                "awkward-characters",
                AwkwardAsync,
                "Tokens and values may start with - or _ and mix cases. Pass them on unchanged, and never as a flag."
            ),
            new(
                "others-untouched",
                OthersAsync,
                "Add to what is published, and remove only Challenge.Value. "
                    + "Read what is there from the service, not from memory."
            ),
            new(
                "remove-after-restart",
                RestartAsync,
                "Find what to remove from the challenge alone, not from memory: "
                    + "after a crash, another process cleans up."
            ),
            new(
                "concurrent-calls",
                run => run.RaceAsync(run.Traits.CanRemove ? 6 : 2, i => run.NewAsync($"n{i}")),
                "Keep no per-call state in fields. If a write replaces more than its own value, declare its WriteScope."
            ),
            new(
                "cancellation",
                CancellationAsync,
                "Pass the token to everything that waits, and let OperationCanceledException through unwrapped."
            ),
        ];

    private static async Task RoundTripAsync(ChallengeRun run) =>
        await run.RoundTripAsync(await run.NewAsync().ConfigureAwait(false)).ConfigureAwait(false);

    private static async Task GetMissingAsync(ChallengeRun run)
    {
        var challenge = await run.NewAsync().ConfigureAwait(false);
        var values = await run.GetAsync(challenge).ConfigureAwait(false);
        if (!run.Traits.CanRead)
        {
            Expect.Sequence("the values", [], values);
        }
        else if (run.Traits.CanRemove)
        {
            // A record that the author gave may hold other values, and a stateless plugin answers every token.
            var fresh = challenge.RecordName?.Contains(run.Id, StringComparison.Ordinal) ?? true;
            Expect.Sequence("the values", [], values.Where(value => fresh || value == challenge.Value));
        }
    }

    private static async Task RemoveMissingAsync(ChallengeRun run) =>
        await run.RemoveAsync(await run.NewAsync().ConfigureAwait(false)).ConfigureAwait(false);

    private static async Task SetTwiceAsync(ChallengeRun run)
    {
        var challenge = await run.NewAsync().ConfigureAwait(false);
        await run.SetAsync(challenge).ConfigureAwait(false);
        await run.RoundTripAsync(challenge).ConfigureAwait(false);
    }

    private static async Task RemoveTwiceAsync(ChallengeRun run)
    {
        var challenge = await run.NewAsync().ConfigureAwait(false);
        await run.SetAsync(challenge).ConfigureAwait(false);
        await run.RemoveAsync(challenge).ConfigureAwait(false);
        await run.RemoveAsync(challenge).ConfigureAwait(false);
        await run.ExpectGoneAsync(challenge).ConfigureAwait(false);
    }

    private static async Task AwkwardAsync(ChallengeRun run)
    {
        foreach (var start in (string[])["--aZ_", "_Az-9"])
        {
            var challenge = await run.NewAsync(random: start + ChallengeRun.RandomText()[start.Length..])
                .ConfigureAwait(false);
            await run.RoundTripAsync(challenge).ConfigureAwait(false);
        }
    }

    private static async Task OthersAsync(ChallengeRun run)
    {
        run.RequireMany();
        var theirs = await run.NewAsync().ConfigureAwait(false);
        var ours = await run.NewAsync().ConfigureAwait(false);
        await run.SetAsync(theirs).ConfigureAwait(false);
        await run.RestartAsync().ConfigureAwait(false);
        await run.RoundTripAsync(ours).ConfigureAwait(false);
        await run.RemoveAsync(ours).ConfigureAwait(false);
        await run.ExpectPublishedAsync(theirs).ConfigureAwait(false);
    }

    private static async Task RestartAsync(ChallengeRun run)
    {
        run.RequirePersistence();
        run.RequireRemove();
        var challenge = await run.NewAsync().ConfigureAwait(false);
        await run.SetAsync(challenge).ConfigureAwait(false);
        await run.ExpectPublishedAsync(challenge).ConfigureAwait(false);
        await run.RestartAsync().ConfigureAwait(false);
        await run.RemoveAsync(challenge).ConfigureAwait(false);
        await run.ExpectGoneAsync(challenge).ConfigureAwait(false);
    }

    private static async Task CancellationAsync(ChallengeRun run)
    {
        var challenge = await run.NewAsync().ConfigureAwait(false);
        run.Track(challenge);
        (string Name, Func<Challenge, CancellationToken, Task> Call)[] calls =
        [
            ("set", run.Plugin.SetAsync),
            ("get", run.Plugin.GetAsync),
            ("remove", run.Plugin.RemoveAsync),
        ];
        foreach (var (name, call) in calls)
        {
            run.Step($"{name} with a cancelled token");
            await Expect
                .ThrowsAsync<OperationCanceledException>(() =>
                {
                    // A call that finishes without waiting has nothing to cancel.
                    var task = call(challenge, new CancellationToken(canceled: true));
                    return task.IsCompletedSuccessfully ? throw new OperationCanceledException() : task;
                })
                .ConfigureAwait(false);
        }

        run.Step("use the plugin again");
        await run.SetAsync(challenge).ConfigureAwait(false);
    }
}
