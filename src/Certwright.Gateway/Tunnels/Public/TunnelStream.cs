using System.Net;
using Certwright.AspNetCore.Tls;

namespace Certwright.Gateway.Tunnels.Public;

/// <summary>
/// One visitor's connection through a tunnel. Disposing it before both directions have ended resets it.
/// </summary>
internal sealed class TunnelStream(
    HttpResponseMessage response,
    Stream input,
    TunnelStream.Upload upload,
    Action closed
) : ConnectionStream
{
    private Action? _closed = closed;

    public void EndOutput() => upload.End();

    public override ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancellationToken = default) =>
        input.ReadAsync(buffer, cancellationToken);

    public override ValueTask WriteAsync(ReadOnlyMemory<byte> buffer, CancellationToken cancellationToken = default) =>
        upload.WriteAsync(buffer, cancellationToken);

    protected override void Dispose(bool disposing)
    {
        upload.Dispose();
        response.Dispose();
        Interlocked.Exchange(ref _closed, null)?.Invoke();
        base.Dispose(disposing);
    }

    /// <summary>A request body that stays open, to be written while the response is read.</summary>
    internal sealed class Upload : HttpContent
    {
        private readonly TaskCompletionSource<Stream> _body = new(TaskCreationOptions.RunContinuationsAsynchronously);
        private readonly TaskCompletionSource _ended = new(TaskCreationOptions.RunContinuationsAsynchronously);

        public async ValueTask WriteAsync(ReadOnlyMemory<byte> buffer, CancellationToken cancellationToken)
        {
            var body = await _body.Task.WaitAsync(cancellationToken).ConfigureAwait(false);
            await body.WriteAsync(buffer, cancellationToken).ConfigureAwait(false);
            await body.FlushAsync(cancellationToken).ConfigureAwait(false);
        }

        public void End() => _ended.TrySetResult();

        protected override async Task SerializeToStreamAsync(Stream stream, TransportContext? context)
        {
            // The request's headers wait for the first flush.
            await stream.FlushAsync().ConfigureAwait(false);
            _body.SetResult(stream);
            await _ended.Task.ConfigureAwait(false);
        }

        protected override bool TryComputeLength(out long length)
        {
            length = 0;
            return false;
        }

        protected override void Dispose(bool disposing)
        {
            _ended.TrySetCanceled();
            base.Dispose(disposing);
        }
    }
}
