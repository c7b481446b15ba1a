using System.Net;
using System.Net.Sockets;
using System.Text;
using Certwright.Dns;

namespace Certwright.Challenges.Probing;

/// <summary>
/// Fetches an http-01 challenge as the CA does (RFC 8555 section 8.3). Whoever holds the name writes the reply, so none
/// of it is repeated.
/// </summary>
internal sealed class HttpProbe(ProbeRoute route, Challenge challenge)
{
    private const int MaxRedirects = 10;
    private const int MaxBodyBytes = 1024;

    private static readonly string[] ProxyHeaders =
    [
        "CF-Ray",
        "X-Amz-Cf-Id",
        "X-Azure-Ref",
        "X-Served-By",
        "X-Cache",
        "X-CDN",
        "X-Sucuri-ID",
        "CDN-PullZone",
        "Via",
    ];

    private static readonly string[] ProxyServers = ["cloudflare", "CloudFront", "AkamaiGHost", "BunnyCDN"];

    public ProbeReply? LastReply { get; private set; }

    /// <summary>What is wrong, worded to follow the address; null when the response came.</summary>
    public async Task<string?> FetchAsync(Stream connection, IPAddress address, CancellationToken cancellationToken)
    {
        var url = new UriBuilder("http", challenge.Name.Value)
        {
            Path = $"/.well-known/acme-challenge/{challenge.Token}",
        }.Uri;
        for (var redirects = 0; ; redirects++)
        {
            var (problem, next) = await GetAsync(connection, url, cancellationToken).ConfigureAwait(false);
            if (next is null)
            {
                return problem is null || redirects == 0 ? problem : $"redirected to {url.IdnHost}, which {problem}";
            }

            if (redirects == MaxRedirects)
            {
                return $"redirected more than {MaxRedirects} times";
            }

            if (
                !Uri.TryCreate(url, next, out url)
                || url is not { Scheme: "http" or "https", Port: 80 or 443 }
                || !DomainName.TryParse(url.IdnHost, out var host, out _)
            )
            {
                return "redirected to somewhere other than port 80 or 443 of a host, which a CA does not follow";
            }

            try
            {
                (connection, address) = await FollowAsync(host, url.Port == 443, address, cancellationToken)
                    .ConfigureAwait(false);
            }
            catch (Exception e) when (e is SocketException or CertwrightException)
            {
                return $"redirected to {host}, which has no address that a CA could reach";
            }
        }
    }

    private static bool IsFromProxy(HttpResponseMessage response)
    {
        var headers = response.Headers.NonValidated;
        var server = headers.TryGetValues("Server", out var values) ? values.ToString() : "";
        return ProxyHeaders.Any(headers.Contains)
            || ProxyServers.Any(name => server.StartsWith(name, StringComparison.OrdinalIgnoreCase));
    }

    // A host on the Internet must not be able to send us to one behind the firewall.
    private async Task<(Stream, IPAddress)> FollowAsync(
        DomainName host,
        bool tls,
        IPAddress from,
        CancellationToken cancellationToken
    )
    {
        var endpoints = await route.FindAsync(host, tls, cancellationToken).ConfigureAwait(false);
        foreach (
            var endpoint in endpoints
                .Where(to => AddressScopes.MayRedirect(from, to.Address))
                .OrderBy(to => !to.Address.Equals(from))
        )
        {
            try
            {
                return (await route.ConnectAsync(endpoint, cancellationToken).ConfigureAwait(false), endpoint.Address);
            }
            catch (SocketException)
            {
                // A CA also goes on to the next address.
            }
        }

        throw new SocketException((int)SocketError.HostUnreachable);
    }

    private async Task<(string? Problem, Uri? Next)> GetAsync(
        Stream connection,
        Uri url,
        CancellationToken cancellationToken
    )
    {
        await using var owned = connection.ConfigureAwait(false);
        using var client = new HttpMessageInvoker(
            new SocketsHttpHandler
            {
                AllowAutoRedirect = false,
                UseProxy = false,
                UseCookies = false,
                MaxResponseDrainSize = 0,
                ActivityHeadersPropagator = null,
                SslOptions = ProbeRoute.UnverifiedTls(),
                ConnectCallback = (_, _) => new(connection),
            }
        );
        using var request = new HttpRequestMessage(HttpMethod.Get, url) { Headers = { ConnectionClose = true } };
        request.Headers.TryAddWithoutValidation("User-Agent", "Certwright self-check");
        request.Headers.TryAddWithoutValidation("Accept", "*/*");
        try
        {
            using var response = await client.SendAsync(request, cancellationToken).ConfigureAwait(false);
            var status = (int)response.StatusCode;
            LastReply = new(status, IsFromProxy(response));
            if (status != 200)
            {
                return (
                    $"answered {status}",
                    status is 301 or 302 or 303 or 307 or 308 ? response.Headers.Location : null
                );
            }

            var body = new byte[MaxBodyBytes];
            var stream = await response.Content.ReadAsStreamAsync(cancellationToken).ConfigureAwait(false);
            var length = await stream
                .ReadAtLeastAsync(body, body.Length, throwOnEndOfStream: false, cancellationToken)
                .ConfigureAwait(false);
            return (
                length < body.Length && Encoding.UTF8.GetString(body, 0, length).TrimEnd() == challenge.Value
                    ? null
                    : "answered with something other than the challenge response",
                null
            );
        }
        catch (Exception e) when (e is HttpRequestException or IOException)
        {
            cancellationToken.ThrowIfCancellationRequested();
            return (
                e is HttpRequestException { HttpRequestError: HttpRequestError.SecureConnectionError }
                    ? "failed the TLS handshake"
                    : "gave no valid HTTP reply",
                null
            );
        }
    }
}
