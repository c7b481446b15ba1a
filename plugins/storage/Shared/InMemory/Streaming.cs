using System.Runtime.CompilerServices;

namespace Certwright.Shared;

internal static class Streaming
{
    /// <summary>
    /// Streams a source that needs no waiting. It is opened at the first read, and cancellation is heeded at each item.
    /// </summary>
    public static async IAsyncEnumerable<T> From<T>(
        Func<IEnumerable<T>> open,
        [EnumeratorCancellation] CancellationToken cancellationToken
    )
    {
        cancellationToken.ThrowIfCancellationRequested();
        foreach (var item in open())
        {
            cancellationToken.ThrowIfCancellationRequested();
            yield return item;
        }
    }
}
