using System.Net;
using System.Net.Http.Headers;
using System.Security.Authentication;
using System.Text;
using System.Text.Json.Nodes;

namespace Certwright.Acme;

/// <summary>One HTTP exchange with the CA, bounded in time and size.</summary>
internal sealed class HttpChannel : IDisposable
{
    private const int MaxReplyBytes = 1024 * 1024;

    private readonly AcmeClientOptions _options;
    private readonly HttpMessageInvoker _http;
    private readonly string _userAgent;

    public HttpChannel(AcmeClientOptions options)
    {
        _options = options;
        _http = new(options.HttpHandler ?? DefaultHandler.Create(options), disposeHandler: options.HttpHandler is null);

        // RFC 8555 section 6.1 asks for the names and versions of the client and of its HTTP library.
        var host = string.Concat((options.PackageAgent ?? "").Select(c => c is >= ' ' and <= '~' ? c : '_'));
        var version = typeof(HttpChannel).Assembly.GetName().Version?.ToString(3);
        _userAgent = $"{host} Certwright/{version} .NET/{Environment.Version}".Trim();
    }

    public static bool IsSecure(Uri url) =>
        url.IsAbsoluteUri
        && (url.Scheme == Uri.UriSchemeHttps || (url.Scheme == Uri.UriSchemeHttp && DefaultHandler.IsLocal(url)));

    public async Task<AcmeResponse> SendAsync(
        HttpMethod method,
        AcmeRequest call,
        JsonObject? body,
        CancellationToken cancellationToken
    )
    {
        var url = call.Url;

        // A CA that is reached over TLS has no business sending us to a plain port, even on this machine.
        if (!IsSecure(url) || (url.Scheme == Uri.UriSchemeHttp && _options.DirectoryUrl.Scheme != Uri.UriSchemeHttp))
        {
            throw new AcmeException($"{url} is not an https URL, so nothing is sent to it.");
        }

        using var request = new HttpRequestMessage(method, url);
        request.Headers.TryAddWithoutValidation("User-Agent", _userAgent);
        request.Headers.TryAddWithoutValidation("Accept-Language", "en");
        if (call.Accept is { } accept)
        {
            request.Headers.TryAddWithoutValidation("Accept", accept);
        }

        if (body is not null)
        {
            request.Content = new ByteArrayContent(Encoding.UTF8.GetBytes(body.ToJsonString()))
            {
                Headers = { ContentType = new MediaTypeHeaderValue("application/jose+json") },
            };
        }

        using var timeout = new CancellationTokenSource(_options.RequestTimeout, _options.TimeProvider);
        using var either = CancellationTokenSource.CreateLinkedTokenSource(timeout.Token, cancellationToken);
        try
        {
            using var response = await _http.SendAsync(request, either.Token).ConfigureAwait(false);
            if (response.Headers.Date is { } date)
            {
                _options.ServerTimeSeen?.Invoke(date + (response.Headers.Age ?? TimeSpan.Zero));
            }

            await response.Content.LoadIntoBufferAsync(MaxReplyBytes, either.Token).ConfigureAwait(false);
            return new(
                call,
                response,
                await response.Content.ReadAsByteArrayAsync(either.Token).ConfigureAwait(false),
                _options.TimeProvider.GetUtcNow()
            );
        }
        catch (Exception e) when (e is OperationCanceledException or HttpRequestException or IOException)
        {
            cancellationToken.ThrowIfCancellationRequested();
            var (message, cause) = Describe(url, e, timeout.IsCancellationRequested);
            throw new AcmeException(message, cause) { Step = call.Step }.Judged();
        }
    }

    public void Dispose() => _http.Dispose();

    private (string Message, Exception Cause) Describe(Uri url, Exception e, bool timedOut)
    {
        var reason = e.GetBaseException().Message.TrimEnd('.');
        var proxy = _options.HttpHandler is null ? DefaultHandler.ProxyFor(_options, url) : null;
        var through = proxy is null ? "" : $" through the proxy {proxy.Authority}";
        var theProxy = proxy is null ? "The proxy" : $"The proxy {proxy.Authority}";
        return e switch
        {
            _ when timedOut => (
                $"{url} did not answer{through} within {_options.RequestTimeout.TotalSeconds:0.###} s.",
                e as OperationCanceledException ?? new OperationCanceledException(e.Message, e)
            ),
            HttpRequestException { HttpRequestError: HttpRequestError.ConfigurationLimitExceeded } => (
                $"The reply from {url} is larger than the limit of 1 MB.",
                e
            ),
            HttpRequestException { HttpRequestError: HttpRequestError.ProxyTunnelError, StatusCode: var status } =>
                OfProxy($"{theProxy} would not connect to {url.Authority}{Show(status)}.", status),
            HttpRequestException
            {
                HttpRequestError: HttpRequestError.ConnectionError or HttpRequestError.NameResolutionError
            } when proxy is not null => OfProxy(
                $"{theProxy} could not be reached, so the CA was not asked: {reason}.",
                null
            ),
            HttpRequestException { InnerException: AuthenticationException } => (
                $"No trusted TLS connection to {url} could be made: {reason}.",
                e
            ),
            _ => ($"{url} could not be reached{through}: {reason}.", e),
        };
    }

    private static string Show(HttpStatusCode? status) => status is null ? "" : $" (HTTP status {(int)status})";

    // The exception from .NET is dropped, since it quotes the proxy's URL with its password.
    private static (string Message, Exception Cause) OfProxy(string message, HttpStatusCode? status) =>
        (message, new HttpRequestException(HttpRequestError.ProxyTunnelError, message, null, status));
}
