using System.Text;
using System.Text.Json;
using System.Text.Json.Serialization;

namespace Certwright.PluginSdk;

/// <summary>
/// Calls one HTTP API. It makes up to 5 attempts, waits out a <c>Retry-After</c> of up to 30 seconds and throws a
/// longer one as <see cref="CertwrightException.RetryAt"/>. A reply may have 16 MiB, and must arrive within the
/// <see cref="HttpClient.Timeout"/>. It is safe for concurrent calls.
/// </summary>
public sealed class ApiClient
{
    internal const int MaxReplyBytes = 16 << 20;
    internal const int MaxPages = 1000;

    private static readonly JsonSerializerOptions JsonOptions = new()
    {
        DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull,
    };

    private readonly HttpClient _http;
    private readonly TimeProvider _time;
    private readonly ApiProfile _profile;
    private readonly Uri _baseUrl;

    /// <summary>Makes a client. It does no I/O.</summary>
    /// <param name="http">The client that the engine gave the plugin. It is neither changed nor disposed.</param>
    /// <param name="time">The clock for waits.</param>
    /// <param name="profile">The API.</param>
    public ApiClient(HttpClient http, TimeProvider time, ApiProfile profile)
    {
        _http = http;
        _time = time;
        _profile = profile;
        _baseUrl = ApiAddress.TryParse(profile.BaseUrl, out var url)
            ? url
            : throw new CertwrightException($"{profile.Name}: {ApiAddress.Rule}");
    }

    /// <summary>Makes a call.</summary>
    /// <exception cref="ApiException">It failed.</exception>
    public async Task<ApiReply> SendAsync(ApiRequest request, CancellationToken cancellationToken)
    {
        var url = Resolve(request.Url);
        for (var attempt = 1; ; attempt++)
        {
            cancellationToken.ThrowIfCancellationRequested();
            using var message = new HttpRequestMessage(request.Method, url);
            var failures = new ApiFailures(_profile, request, message, _time);

            // Outside the try: a login that fails here has made its own attempts.
            await FillAsync(message, request, cancellationToken).ConfigureAwait(false);
            try
            {
                return await AttemptAsync(message, failures, cancellationToken).ConfigureAwait(false);
            }
            catch (ApiException e)
                when (e is { Outcome: ApiOutcome.Throttled or ApiOutcome.Unavailable, CanRetry: false }
                    && Backoff.Before(attempt + 1, e.RetryAt, _time) is { } wait
                )
            {
                await Task.Delay(wait, _time, cancellationToken).ConfigureAwait(false);
            }
        }
    }

    /// <summary>Reads every page of a list, up to 1,000. It never gives part of one.</summary>
    /// <param name="first">Asks for the first page.</param>
    /// <param name="items">Gives a page's items.</param>
    /// <param name="next">Given a page and its number, from 1, asks for the next; null after the last.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    /// <exception cref="ApiException">A page failed, or the pages do not end.</exception>
    public async Task<IReadOnlyList<T>> ListAsync<T>(
        ApiRequest first,
        Func<ApiReply, IEnumerable<T>> items,
        Func<ApiReply, int, ApiRequest?> next,
        CancellationToken cancellationToken
    )
    {
        var all = new List<T>();
        var asked = new HashSet<string>();
        var request = first;
        for (var page = 1; request is not null; page++)
        {
            if (page > MaxPages || (request.Method == HttpMethod.Get && !asked.Add(request.Url.OriginalString)))
            {
                throw new ApiException($"{_profile.Name}: the pages of {first} repeat, or number more than {MaxPages}.")
                {
                    Remedy = "Use a credential that sees fewer zones.",
                };
            }

            var reply = await SendAsync(request, cancellationToken).ConfigureAwait(false);
            all.AddRange(items(reply));
            request = next(reply, page);
        }

        return all;
    }

    private Uri Resolve(Uri url)
    {
        var full = url.OriginalString is "" or ['?', ..]
            ? new Uri(_baseUrl.AbsoluteUri.TrimEnd('/') + url.OriginalString)
            : new Uri(_baseUrl, url);
        return
            Uri.Compare(
                full,
                _baseUrl,
                UriComponents.SchemeAndServer,
                UriFormat.UriEscaped,
                StringComparison.OrdinalIgnoreCase
            ) == 0
            ? full
            : throw new ApiException(
                $"{_profile.Name}: a link leads to {full.Scheme}://{full.Authority}, "
                    + $"and the credential is only for {_baseUrl.Scheme}://{_baseUrl.Authority}."
            )
            {
                Remedy = "Check baseUrl, and any proxy on the way.",
            };
    }

    private async Task<ApiReply> AttemptAsync(
        HttpRequestMessage message,
        ApiFailures failures,
        CancellationToken cancellationToken
    )
    {
        // HttpClient's own timeout ends with the headers, and a body can stall too.
        using var deadline = CancellationTokenSource.CreateLinkedTokenSource(cancellationToken);
        deadline.CancelAfter(_http.Timeout);
        ApiReply reply;
        try
        {
            using var response = await _http
                .SendAsync(message, HttpCompletionOption.ResponseHeadersRead, deadline.Token)
                .ConfigureAwait(false);
            await response.Content.LoadIntoBufferAsync(MaxReplyBytes, deadline.Token).ConfigureAwait(false);
            using var reader = new StreamReader(
                await response.Content.ReadAsStreamAsync(deadline.Token).ConfigureAwait(false)
            );
            reply = new(failures.Call, response, await reader.ReadToEndAsync(deadline.Token).ConfigureAwait(false));
        }
        catch (HttpRequestException e) when (e.HttpRequestError is HttpRequestError.ConfigurationLimitExceeded)
        {
            throw new ApiException($"{failures.Call} gave a reply of more than {MaxReplyBytes >> 20} MiB.");
        }
        catch (Exception e) when (e is HttpRequestException or IOException or OperationCanceledException)
        {
            cancellationToken.ThrowIfCancellationRequested();
            throw failures.NoReply(e);
        }

        return failures.Of(reply) is { } failure ? throw failure : reply;
    }

    private async Task FillAsync(HttpRequestMessage message, ApiRequest request, CancellationToken cancellationToken)
    {
        message.Content = request.Json is null
            ? request.Content?.Invoke()
            : new ByteArrayContent(JsonSerializer.SerializeToUtf8Bytes(request.Json, JsonOptions))
            {
                Headers = { ContentType = new("application/json") },
            };
        if (_http.DefaultRequestHeaders.UserAgent.Count == 0)
        {
            message.Headers.UserAgent.Add(new("Certwright", null));
        }

        try
        {
            foreach (var (name, value) in request.Headers ?? Enumerable.Empty<KeyValuePair<string, string>>())
            {
                message.Headers.TryAddWithoutValidation(name, value);
            }

            if (_profile.BearerToken is { } token)
            {
                message.Headers.Authorization = new("Bearer", token.Trim());
            }

            if (_profile.Accept is { } accept)
            {
                message.Headers.TryAddWithoutValidation("Accept", accept);
            }

            if (_profile.KeyHeader is var (header, key))
            {
                message.Headers.TryAddWithoutValidation(header, key.Trim());
            }

            await (_profile.Authorize?.Invoke(message, cancellationToken) ?? Task.CompletedTask).ConfigureAwait(false);
        }
        catch (FormatException)
        {
            // Its text may quote the credential.
            throw Malformed();
        }

        var headerValues = message.Headers.NonValidated.SelectMany(header => header.Value);
        if (headerValues.Any(value => !Ascii.IsValid(value) || value.Any(char.IsControl)))
        {
            throw Malformed();
        }
    }

    private ApiException Malformed() =>
        new($"{_profile.Name}: the credential is malformed, so nothing was sent.")
        {
            Outcome = ApiOutcome.Denied,
            Remedy = "Copy it again, without line breaks or typographic characters.",
        };
}
