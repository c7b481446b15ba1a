namespace Certwright.TestKit;

/// <summary>The rule of <see cref="IServerClock"/>, for managers and stores alike.</summary>
internal static class ClockChecks
{
    // Less than any time zone's offset, and more than a test machine is likely to be off.
    private static readonly TimeSpan Tolerance = TimeSpan.FromMinutes(10);

    public static Check<TRun> For<TPlugin, TRun>()
        where TPlugin : class
        where TRun : CheckRun<TPlugin> =>
        new(
            "no-wrong-clock",
            TellsTheTimeAsync,
            "IServerClock must ask the server each time, and give the instant with its true offset. "
                + "If it does, set the server's clock or this machine's."
        );

    // A plugin with no clock tells no wrong time. It is not skipped, since authors' tests may list what is.
    private static async Task TellsTheTimeAsync<TPlugin>(CheckRun<TPlugin> run)
        where TPlugin : class
    {
        if (run.Plugin is not IServerClock clock)
        {
            return;
        }

        var before = DateTimeOffset.UtcNow;
        var first = await AskAsync().ConfigureAwait(false);
        Expect.That(
            first > before - Tolerance && first < DateTimeOffset.UtcNow + Tolerance,
            $"a time near {before.UtcDateTime:u}",
            $"{first.UtcDateTime:u}"
        );
        await run.EventuallyAsync(async () =>
                Expect.That(await AskAsync().ConfigureAwait(false) > first, "a time that goes on", "one that stands")
            )
            .ConfigureAwait(false);

        Task<DateTimeOffset> AskAsync() => run.CallAsync("tell the time", token => clock.GetTimeAsync(new(), token));
    }
}
