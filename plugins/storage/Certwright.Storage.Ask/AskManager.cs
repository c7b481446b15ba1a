using System.Net;

namespace Certwright.Storage.Ask;

[Plugin(
    "certwright-manager-ask",
    PluginKind.Manager,
    Options = typeof(AskOptions),
    Description = "Asks an HTTP endpoint whether a name may have a certificate."
)]
[Plugin(
    "ask",
    PluginKind.Manager,
    Options = typeof(AskOptions),
    Description = "Another name for certwright-manager-ask."
)]
internal sealed class AskManager(AskOptions options, HttpClient http, TimeProvider time) : IManager
{
    private const int MaxBodyBytes = 64 * 1024;

    private readonly Uri _url = new(options.Url);

    // The query may hold a key.
    private string Endpoint => _url.GetLeftPart(UriPartial.Path);

    public async Task<Site?> GetAsync(SiteLookup lookup, CancellationToken cancellationToken)
    {
        var name = lookup.Servername;
        using var timeout = new CancellationTokenSource(TimeSpan.FromMilliseconds(options.Timeout), time);
        using var either = CancellationTokenSource.CreateLinkedTokenSource(cancellationToken, timeout.Token);
        try
        {
            return await AskAsync(name, either.Token).ConfigureAwait(false) is { } body
                ? AskAnswer.ToSite(body, name)
                : null;
        }
        catch (OperationCanceledException) when (!cancellationToken.IsCancellationRequested)
        {
            throw Failure(
                name,
                $"It did not answer within {options.Timeout} ms.",
                "Make it faster, or raise the timeout option."
            );
        }
        catch (HttpRequestException e) when (e.HttpRequestError == HttpRequestError.ConfigurationLimitExceeded)
        {
            throw Failure(
                name,
                "Its answer is larger than the limit of 64 KB.",
                "Check that the url option names the right endpoint."
            );
        }
        catch (Exception e) when (e is HttpRequestException or IOException)
        {
            throw Failure(name, e.Message, "Check that it is running, and the url option.");
        }
        catch (FormatException e)
        {
            throw Failure(name, e.Message, "Fix its answer, or have it send no body.");
        }
    }

    public Task SetAsync(SiteChange change, CancellationToken cancellationToken) =>
        Task.FromException(
            new CertwrightException($"{change.Subject} cannot be changed here: the ask manager is read-only.")
            {
                Remedy = $"Change it in the application behind {Endpoint}.",
            }
        );

    /// <summary>Gives the body of a 200, or null for an unknown name.</summary>
    private async Task<string?> AskAsync(DomainName name, CancellationToken cancellationToken)
    {
        var separator = _url.Query.Length > 0 ? '&' : '?';
        var domain = Uri.EscapeDataString(name.Value);
        var address = new Uri($"{_url.GetLeftPart(UriPartial.Query)}{separator}domain={domain}");
        using var request = new HttpRequestMessage(HttpMethod.Get, address);
        request.Headers.Accept.Add(new("application/json"));
        request.Headers.Authorization = string.IsNullOrWhiteSpace(options.Secret)
            ? null
            : new("Bearer", options.Secret.Trim());
        using var response = await http.SendAsync(request, HttpCompletionOption.ResponseHeadersRead, cancellationToken)
            .ConfigureAwait(false);

        // A host's client may follow redirects, and a login page's 200 would then allow every name.
        if (request.RequestUri != address || (int)response.StatusCode is >= 300 and < 400)
        {
            throw Failure(name, "It answered with a redirect.", "Set the url option to the endpoint itself.");
        }

        if (response.StatusCode is HttpStatusCode.NotFound or HttpStatusCode.Forbidden)
        {
            return null;
        }

        if (response.StatusCode != HttpStatusCode.OK)
        {
            var remedy =
                response.StatusCode == HttpStatusCode.Unauthorized
                    ? "Check the secret option."
                    : "Have it answer 200 for a known name, and 404 for any other.";
            throw Failure(name, $"It answered {(int)response.StatusCode}.", remedy);
        }

        await response.Content.LoadIntoBufferAsync(MaxBodyBytes, cancellationToken).ConfigureAwait(false);
        using var reader = new StreamReader(
            await response.Content.ReadAsStreamAsync(cancellationToken).ConfigureAwait(false)
        );
        return await reader.ReadToEndAsync(cancellationToken).ConfigureAwait(false);
    }

    private CertwrightException Failure(DomainName name, string what, string remedy) =>
        new($"{Endpoint} could not say whether {name} is known. {what}") { Remedy = remedy };
}
