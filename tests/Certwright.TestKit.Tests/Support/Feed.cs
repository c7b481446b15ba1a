using System.Collections.Concurrent;
using System.Threading.Channels;

namespace Certwright.TestKit.Tests;

internal sealed class Feed
{
    private readonly ConcurrentBag<Channel<ChangeNotice>> _watchers = [];

    public IAsyncEnumerable<ChangeNotice> Watch(bool greet, CancellationToken cancellationToken)
    {
        var channel = Channel.CreateUnbounded<ChangeNotice>();
        _watchers.Add(channel);
        if (greet)
        {
            channel.Writer.TryWrite(new ChangeNotice(null));
        }

        return channel.Reader.ReadAllAsync(cancellationToken);
    }

    public void Tell(DomainName? subject)
    {
        foreach (var watcher in _watchers)
        {
            watcher.Writer.TryWrite(new ChangeNotice(subject));
        }
    }
}
