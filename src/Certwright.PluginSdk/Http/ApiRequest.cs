using System.Globalization;
using System.Net;

namespace Certwright.PluginSdk;

/// <summary>One call to an API, from which a new message is made for each attempt.</summary>
public sealed record ApiRequest
{
    /// <summary>
    /// Calls a path and query below the base URL, written as an interpolated string. Each <c>{hole}</c> is
    /// percent-encoded.
    /// </summary>
    /// <exception cref="ArgumentException">
    /// A hole is <c>.</c> or <c>..</c>, or leaves a segment empty, so that the call would reach something else.
    /// </exception>
    public ApiRequest(HttpMethod method, FormattableString path)
        : this(method, new Uri(Fill(path), UriKind.Relative)) { }

    /// <summary>
    /// Calls a URL that is already encoded, such as a link to the next page. It may be relative to the base URL.
    /// </summary>
    public ApiRequest(HttpMethod method, Uri url)
    {
        Method = method;
        Url = url;
        Retry = method == HttpMethod.Get ? ApiRetry.Always : ApiRetry.WhenThrottled;
    }

    /// <summary>The method.</summary>
    public HttpMethod Method { get; }

    /// <summary>The address. If it is empty or only a query, the call goes to the base URL itself.</summary>
    public Uri Url { get; }

    /// <summary>
    /// An object to send as JSON, with its property names as they are and without its nulls. The default is none.
    /// </summary>
    public object? Json { get; init; }

    /// <summary>Makes any other body, once for each attempt. The default is none.</summary>
    public Func<HttpContent>? Content { get; init; }

    /// <summary>Further headers. The default is none.</summary>
    public IReadOnlyDictionary<string, string>? Headers { get; init; }

    /// <summary>
    /// Failing statuses that are an answer and no error, such as 404 for a set that does not exist. The default is
    /// none.
    /// </summary>
    public IReadOnlyList<HttpStatusCode> Allow { get; init; } = [];

    /// <summary>
    /// When the client may send it again. The default is <see cref="ApiRetry.Always"/> for GET, else
    /// <see cref="ApiRetry.WhenThrottled"/>.
    /// </summary>
    public ApiRetry Retry { get; init; }

    /// <summary>Gives the method and path, without the query, which may hold a secret.</summary>
    public override string ToString() => $"{Method} {Url.OriginalString.Split('?')[0]}";

    private static string Fill(FormattableString path)
    {
        object[] holes =
        [
            .. path.GetArguments()
                .Select(hole => Uri.EscapeDataString(Convert.ToString(hole, CultureInfo.InvariantCulture) ?? "")),
        ];
        var filled = string.Format(CultureInfo.InvariantCulture, path.Format, holes);
        var segments = filled.Split('?')[0].Split('/');
        var written = path.Format.Split('?')[0].Split('/');
        return segments.Zip(written).Any(pair => pair.First is "" or "." or ".." && pair.First != pair.Second)
            ? throw new ArgumentException(
                $"A segment of {path.Format.Split('?')[0]} is empty or only dots.",
                nameof(path)
            )
            : filled;
    }
}

/// <summary>
/// When a request may be sent again as it is. Other passing failures are thrown with
/// <see cref="ApiException.CanRetry"/>.
/// </summary>
public enum ApiRetry
{
    /// <summary>Never: it was worked out from a read that a wait would make stale.</summary>
    Never,

    /// <summary>Only when the API turned it away, so that nothing is done twice.</summary>
    WhenThrottled,

    /// <summary>After any passing failure: doing it twice is harmless.</summary>
    Always,
}
