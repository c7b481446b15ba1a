using System.Net;
using System.Net.WebSockets;

namespace Certwright.Gateway.Tunnels.Public;

/// <summary>The public end of one device's tunnel.</summary>
internal sealed class Tunnel : IDisposable
{
    private readonly WebSocket _socket;
    private readonly HttpMessageInvoker _device;
    private readonly TimeProvider _time;
    private Stream? _unusedLink;
    private int _streams;

    public Tunnel(string tokenId, IReadOnlyList<DomainName> names, WebSocket socket, TimeProvider time)
    {
        (TokenId, Names, _socket, _time) = (tokenId, names, socket, time);
        _unusedLink = WebSocketStream.Create(socket, WebSocketMessageType.Binary, closeTimeout: TimeSpan.Zero);
        _device = new(
            new SocketsHttpHandler
            {
                UseProxy = false,
                UseCookies = false,
                AllowAutoRedirect = false,
                ActivityHeadersPropagator = null,
                PooledConnectionIdleTimeout = Timeout.InfiniteTimeSpan,
                InitialHttp2StreamWindowSize = 512 * 1024,
                ConnectCallback = (_, _) =>
                    new(Interlocked.Exchange(ref _unusedLink, null) ?? throw new IOException("The tunnel has closed.")),
            }
        );
    }

    public string TokenId { get; }

    public IReadOnlyList<DomainName> Names { get; }

    public bool IsOpen => _socket.State == WebSocketState.Open;

    /// <summary>Tells the device that visitors now reach it, and for which names.</summary>
    /// <exception cref="IOException">It did not answer.</exception>
    public async Task GreetAsync(TimeSpan timeout)
    {
        using var hello = RequestTo(TunnelProtocol.HelloPath);
        hello.Headers.Add(TunnelProtocol.NamesHeader, string.Join(',', Names));
        (await SendAsync(hello, timeout).ConfigureAwait(false)).Dispose();
    }

    /// <summary>
    /// Connects a visitor to the device's port, which is one of <see cref="TunnelProtocol"/>'s paths.
    /// </summary>
    /// <exception cref="IOException">The tunnel is full or closed, or the device did not answer.</exception>
    public async Task<TunnelStream> ConnectAsync(
        string port,
        (EndPoint? From, EndPoint? To) visitor,
        int maxStreams,
        TimeSpan timeout
    )
    {
        var upload = new TunnelStream.Upload();
        try
        {
            if (Interlocked.Increment(ref _streams) > maxStreams)
            {
                throw new IOException("It carries as many visitors as tunnelServer.maxStreams allows.");
            }

            var request = RequestTo(port);
            request.Content = upload;
            request.Headers.Add(TunnelProtocol.VisitorHeader, visitor.From?.ToString());
            request.Headers.Add(TunnelProtocol.ReachedHeader, visitor.To?.ToString());
            var response = await SendAsync(request, timeout).ConfigureAwait(false);
            var input = await response.Content.ReadAsStreamAsync().ConfigureAwait(false);
            return new(response, input, upload, closed: () => Interlocked.Decrement(ref _streams));
        }
        catch
        {
            upload.Dispose();
            Interlocked.Decrement(ref _streams);
            throw;
        }
    }

    /// <summary>Resets every visitor's connection too.</summary>
    public void Dispose()
    {
        _socket.Abort();
        _device.Dispose();
    }

    public override string ToString() => $"the tunnel of token {TokenId}";

    private static HttpRequestMessage RequestTo(string path) =>
        new(HttpMethod.Post, $"http://device{path}")
        {
            Version = HttpVersion.Version20,
            VersionPolicy = HttpVersionPolicy.RequestVersionExact,
        };

    private async Task<HttpResponseMessage> SendAsync(HttpRequestMessage request, TimeSpan timeout)
    {
        using var deadline = new CancellationTokenSource(timeout, _time);
        HttpResponseMessage response;
        try
        {
            response = await _device.SendAsync(request, deadline.Token).ConfigureAwait(false);
        }
        catch (Exception e) when (e is HttpRequestException or OperationCanceledException or ObjectDisposedException)
        {
            var isLate = deadline.IsCancellationRequested;
            throw new IOException(isLate ? "The device did not answer in time." : "The tunnel has closed.", e);
        }

        if (!response.IsSuccessStatusCode)
        {
            response.Dispose();
            throw new IOException($"The device answered {(int)response.StatusCode}.");
        }

        return response;
    }
}
