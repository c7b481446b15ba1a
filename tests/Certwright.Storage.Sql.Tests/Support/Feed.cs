namespace Certwright.Storage.Sql.Tests;

/// <summary>A change feed that moves only when the test asks, so that it can be made to fall behind.</summary>
internal sealed class Feed : IAsyncDisposable
{
    private readonly CancellationTokenSource _deadline = new(TimeSpan.FromMinutes(2));
    private IAsyncEnumerator<ChangeNotice> _notices;

    public static async Task<Feed> StartAsync(object plugin)
    {
        var feed = new Feed();
        feed._notices = ((IChangeFeed)plugin).WatchAsync(new(), feed._deadline.Token).GetAsyncEnumerator();
        Assert.Null(await feed.NextAsync());
        return feed;
    }

    /// <summary>The next subject, or null for "anything".</summary>
    public async Task<string> NextAsync()
    {
        Assert.True(await _notices.MoveNextAsync());
        return _notices.Current.Subject?.Value;
    }

    public async ValueTask DisposeAsync()
    {
        await _notices.DisposeAsync();
        _deadline.Dispose();
    }
}
