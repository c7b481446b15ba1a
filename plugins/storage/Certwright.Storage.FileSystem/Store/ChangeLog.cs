using System.Runtime.CompilerServices;
using System.Text;
using Certwright.Storage.FileSystem.Files;
using Microsoft.Extensions.Logging;

namespace Certwright.Storage.FileSystem.Store;

/// <summary>
/// The subjects whose certificates changed, a line each, so that a watcher follows one file however many certificates
/// there are.
/// </summary>
internal sealed class ChangeLog(string path, ILogger logger)
{
    private const int MaxBytes = 4 * 1024 * 1024;

    private readonly Journal _journal = new(path);

    /// <summary>Tells of a change that is already made, and so neither fails nor can be cancelled.</summary>
    public async Task AnnounceAsync(DomainName subject)
    {
        try
        {
            using var held = await _journal.Lock.AcquireAsync(CancellationToken.None).ConfigureAwait(false);
            if (_journal.Append(Encoding.ASCII.GetBytes($"{subject}\n")) > MaxBytes)
            {
                await Disk.OffPoolAsync(() => _journal.Rewrite([])).ConfigureAwait(false);
            }
        }
        catch (Exception e) when (Disk.IsFailure(e) || e is CertwrightException)
        {
            logger.NotAnnounced(subject, e.Message);
        }
    }

    public async IAsyncEnumerable<ChangeNotice> WatchAsync([EnumeratorCancellation] CancellationToken cancellationToken)
    {
        cancellationToken.ThrowIfCancellationRequested();
        var position = _journal.Read(default, () => { }, _ => { });
        HashSet<ChangeNotice> notices = [new(null)];
        while (true)
        {
            foreach (var notice in notices)
            {
                yield return notice;
            }

            notices.Clear();
            await Task.Delay(Disk.PollInterval, cancellationToken).ConfigureAwait(false);
            position = _journal.Read(position, () => notices.Add(new(null)), line => notices.Add(new(SubjectOf(line))));
        }
    }

    // A damaged line could have named anything, which is what null says.
    private static DomainName? SubjectOf(ReadOnlySpan<byte> line) =>
        DomainName.TryParse(Encoding.ASCII.GetString(line), out var subject, out _) ? subject : null;
}
