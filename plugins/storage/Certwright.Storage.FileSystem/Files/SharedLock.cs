using System.Threading.Channels;
using Certwright.Shared;

namespace Certwright.Storage.FileSystem.Files;

/// <summary>A lock between processes, for which this process's callers queue instead of polling.</summary>
internal sealed class SharedLock(string path)
{
    private readonly Channel<bool> _turn = Channel.CreateBounded<bool>(1);

    public async Task<IDisposable> AcquireAsync(CancellationToken cancellationToken)
    {
        await _turn.Writer.WriteAsync(true, cancellationToken).ConfigureAwait(false);
        try
        {
            var folder = Path.GetDirectoryName(path)!;
            if (!Directory.Exists(folder))
            {
                await Disk.OffPoolAsync(() => Disk.CreateFolder(folder)).ConfigureAwait(false);
            }

            return new Held(await FileLock.AcquireAsync(path, cancellationToken).ConfigureAwait(false), _turn);
        }
        catch
        {
            _turn.Reader.TryRead(out _);
            throw;
        }
    }

    private sealed class Held(IDisposable file, Channel<bool> turn) : IDisposable
    {
        public void Dispose()
        {
            file.Dispose();
            turn.Reader.TryRead(out _);
        }
    }
}
