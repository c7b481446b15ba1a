using System.Collections.Concurrent;

namespace Certwright.TestKit;

/// <summary>Tries the change feed of a manager or store.</summary>
internal static class FeedProbe
{
    public const string Remedy =
        "Start listening, then yield a notice with no subject, "
        + "then one after every change that any instance makes, until the token is cancelled.";

    /// <summary>Watches anew for one change, so that a late notice of an earlier one cannot stand in for it.</summary>
    public static async Task ExpectNoticeAsync<TPlugin>(
        this CheckRun<TPlugin> run,
        DomainName? subject,
        Func<Task> change
    )
        where TPlugin : class
    {
        run.Require<IChangeFeed>();
        var feed = (IChangeFeed)run.Peer();
        var notices = new ConcurrentQueue<ChangeNotice>();
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(run.Token);
        var token = stop.Token;
        run.Step("watch for changes");
        var pump = Task.Run(
            async () =>
            {
                await foreach (var notice in feed.WatchAsync(new ChangeQuery(), token).ConfigureAwait(false))
                {
                    notices.Enqueue(notice);
                }
            },
            token
        );
        try
        {
            await WaitAsync("a first notice, before any change", () => !notices.IsEmpty).ConfigureAwait(false);
            Expect.Equal("the first notice's subject", null, notices.First().Subject);
            var before = notices.Count;
            await change().ConfigureAwait(false);
            await WaitAsync(
                    subject is null ? "a notice with no subject" : $"a notice for {subject}, or with no subject",
                    () => notices.Skip(before).Any(notice => notice.Subject is null || notice.Subject == subject)
                )
                .ConfigureAwait(false);
        }
        finally
        {
            await stop.CancelAsync().ConfigureAwait(false);
        }

        run.Step("cancel the watch");
        await pump.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);

        Task WaitAsync(string expected, Func<bool> arrived) =>
            run.EventuallyAsync(async () =>
            {
                if (pump.IsFaulted)
                {
                    await pump.ConfigureAwait(false);
                }

                Expect.That(
                    arrived(),
                    expected,
                    pump.IsCompleted ? "the end of the feed" : $"{notices.Count} notices, and not that one"
                );
            });
    }
}
