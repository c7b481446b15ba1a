using System.Net.Http.Headers;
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
        Uri url,
        JsonObject? body,
        string? accept,
        CancellationToken cancellationToken
    )
    {
        // A CA that is reached over TLS has no business sending us to a plain port, even on this machine.
        if (!IsSecure(url) || (url.Scheme == Uri.UriSchemeHttp && _options.DirectoryUrl.Scheme != Uri.UriSchemeHttp))
        {
            throw new AcmeException($"{url} is not an https URL, so nothing is sent to it.");
        }

        using var request = new HttpRequestMessage(method, url);
        request.Headers.TryAddWithoutValidation("User-Agent", _userAgent);
        request.Headers.TryAddWithoutValidation("Accept-Language", "en");
        if (accept is not null)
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
                url,
                response,
                await response.Content.ReadAsByteArrayAsync(either.Token).ConfigureAwait(false),
                _options.TimeProvider.GetUtcNow()
            );
        }
        catch (Exception e) when (e is OperationCanceledException or HttpRequestException or IOException)
        {
            cancellationToken.ThrowIfCancellationRequested();
            throw Describe(url, e, timeout.IsCancellationRequested);
        }
    }

    public void Dispose() => _http.Dispose();

    private AcmeException Describe(Uri url, Exception e, bool timedOut) =>
        (e as HttpRequestException)?.HttpRequestError switch
        {
            _ when timedOut => new($"{url} did not answer within {_options.RequestTimeout.TotalSeconds:0.###} s.", e)
            {
                IsTransient = true,
            },
            HttpRequestError.ConfigurationLimitExceeded => new(
                $"The reply from {url} is larger than the limit of 1 MB.",
                e
            ),
            HttpRequestError.SecureConnectionError => new(
                $"No trusted TLS connection to {url} could be made: "
                    + $"{e.GetBaseException().Message.TrimEnd('.')}. "
                    + "For a private CA, check the host name and add its root to the trusted roots (caBundle).",
                e
            )
            {
                IsTransient = true,
            },
            _ => new($"{url} could not be reached: {e.GetBaseException().Message.TrimEnd('.')}.", e)
            {
                IsTransient = true,
            },
        };
}
