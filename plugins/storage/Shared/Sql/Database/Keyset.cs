using System.Runtime.CompilerServices;

namespace Certwright.Storage.Sql;

internal static class Keyset
{
    public const int PageSize = 500;

    /// <summary>
    /// Streams rows a page at a time, and holds no connection in between, so that the caller may write.
    /// </summary>
    /// <param name="database">Where the rows are.</param>
    /// <param name="page">
    /// Reads at most the given number of rows that follow the given one, which is null at first.
    /// </param>
    /// <param name="pageSize">The most rows in a page.</param>
    /// <param name="cancellationToken">Stops the stream.</param>
    public static async IAsyncEnumerable<TRow> StreamAsync<TRow>(
        this SqlDatabase database,
        Func<SqlSession, TRow?, int, Task<List<TRow>>> page,
        int pageSize,
        [EnumeratorCancellation] CancellationToken cancellationToken
    )
        where TRow : class
    {
        TRow? last = null;
        List<TRow> rows;
        do
        {
            rows = await database
                .ReadAsync(session => page(session, last, pageSize), cancellationToken)
                .ConfigureAwait(false);
            foreach (var row in rows)
            {
                cancellationToken.ThrowIfCancellationRequested();
                yield return last = row;
            }
        } while (rows.Count == pageSize);
    }
}
