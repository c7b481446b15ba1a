using System.Collections.Immutable;
using System.Runtime.CompilerServices;
using System.Threading.Channels;

namespace Certwright.Shared;

/// <summary>
/// Hands change notices to the watchers in this process. One that falls behind is told that anything may have changed.
/// </summary>
internal sealed class ChangeHub
{
    private const int Backlog = 4096;

    private ImmutableList<Channel<ChangeNotice>> _watchers = [];

    public bool IsWatched => !_watchers.IsEmpty;

    public void Publish(DomainName? subject)
    {
        foreach (var watcher in _watchers)
        {
            lock (watcher)
            {
                if (!watcher.Writer.TryWrite(new(subject)))
                {
                    while (watcher.Reader.TryRead(out _))
                    {
                        // One notice without a subject stands for all of these.
                    }

                    watcher.Writer.TryWrite(new(null));
                }
            }
        }
    }

    public async IAsyncEnumerable<ChangeNotice> WatchAsync([EnumeratorCancellation] CancellationToken cancellationToken)
    {
        var watcher = Channel.CreateBounded<ChangeNotice>(Backlog);
        watcher.Writer.TryWrite(new(null));
        ImmutableInterlocked.Update(ref _watchers, all => all.Add(watcher));
        try
        {
            await foreach (var notice in watcher.Reader.ReadAllAsync(cancellationToken).ConfigureAwait(false))
            {
                yield return notice;
            }
        }
        finally
        {
            ImmutableInterlocked.Update(ref _watchers, all => all.Remove(watcher));
        }
    }
}
