using Certwright.Shared;

namespace Certwright.Plugins;

/// <summary>
/// Makes the clients of plugins and webhooks. They follow no redirect, since their requests carry credentials.
/// </summary>
internal sealed class HttpClients(CertwrightOptions options) : IDisposable
{
    private readonly Lazy<HttpMessageHandler> _ownHandler = new(CreateHandler);

    public HttpClient Create() => new(options.HttpHandler ?? _ownHandler.Value, disposeHandler: false);

    public void Dispose()
    {
        if (_ownHandler.IsValueCreated)
        {
            _ownHandler.Value.Dispose();
        }
    }

    private static SocketsHttpHandler CreateHandler() =>
        new()
        {
            AllowAutoRedirect = false,
            UseCookies = false,
            Proxy = SystemProxy.WithWildcards(),
            PooledConnectionLifetime = TimeSpan.FromMinutes(5),
        };
}
