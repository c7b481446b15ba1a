using System.Net;
using System.Text;
using Certwright.LocalCa.Hosting;
using Certwright.LocalCa.Protocol;

namespace Certwright.LocalCa.Validation;

/// <summary>
/// http-01 (RFC 8555 §8.3). URLs keep their default ports, so the host sees the request that a public CA would send.
/// </summary>
internal sealed class HttpValidator(CaSettings settings, Resolver resolver)
{
    private const int MaxRedirects = 10;
    private const int MaxBodyBytes = 1024;

    public async Task ValidateAsync(ChallengeResponse challenge, CancellationToken cancellationToken)
    {
        var host = challenge.Identifier.Value.Contains(':') ? $"[{challenge.Identifier}]" : challenge.Identifier.Value;
        var first = new Uri($"http://{host}/.well-known/acme-challenge/{challenge.Token}");
        using var client = new HttpMessageInvoker(
            new SocketsHttpHandler
            {
                AllowAutoRedirect = false,
                UseProxy = false,
                UseCookies = false,
                SslOptions = UnverifiedTls.Options(),
                ConnectCallback = async (context, token) =>
                    await RouteOf(context.InitialRequestMessage.RequestUri!)
                        .ConnectAsync(context.DnsEndPoint.Host, resolver, token)
                        .ConfigureAwait(false),
            }
        );
        var url = first;
        for (var redirects = 0; redirects <= MaxRedirects; redirects++)
        {
            using var request = new HttpRequestMessage(HttpMethod.Get, url)
            {
                Headers = { { "User-Agent", "Certwright.LocalCa" }, { "Accept", "*/*" } },
            };
            using var response = await client.SendAsync(request, cancellationToken).ConfigureAwait(false);
            if ((int)response.StatusCode is not (301 or 302 or 303 or 307 or 308) || response.Headers.Location is null)
            {
                await CheckAsync(response, url, challenge, cancellationToken).ConfigureAwait(false);
                return;
            }

            url =
                Uri.TryCreate(url, response.Headers.Location, out var next) && MayFollow(next, first)
                    ? next
                    : throw new ProblemException(
                        "connection",
                        $"{url.AbsoluteUri} redirects to "
                            + $"{ProblemException.Quote(response.Headers.Location.OriginalString)}, "
                            + "which is not a host name on the HTTP or HTTPS port."
                    );
        }

        throw new ProblemException("connection", $"{first} redirects more than {MaxRedirects} times.");
    }

    private static async Task CheckAsync(
        HttpResponseMessage response,
        Uri url,
        ChallengeResponse challenge,
        CancellationToken cancellationToken
    )
    {
        if (response.StatusCode != HttpStatusCode.OK)
        {
            throw ProblemException.Unauthorized($"{url.AbsoluteUri} answered {(int)response.StatusCode}.");
        }

        var buffer = new byte[MaxBodyBytes + 1];
        var stream = await response.Content.ReadAsStreamAsync(cancellationToken).ConfigureAwait(false);
        var length = await stream
            .ReadAtLeastAsync(buffer, buffer.Length, throwOnEndOfStream: false, cancellationToken)
            .ConfigureAwait(false);
        var body = Encoding.UTF8.GetString(buffer, 0, length).TrimEnd(' ', '\t', '\r', '\n');
        if (length > MaxBodyBytes || body != challenge.KeyAuthorization)
        {
            throw new ProblemException(
                "incorrectResponse",
                $"{url.AbsoluteUri} holds {ProblemException.Quote(body)}, not \"{challenge.KeyAuthorization}\".",
                403
            );
        }
    }

    // RFC 8555 §10.4: a redirect must not make the CA a way to reach any address and port.
    private bool MayFollow(Uri next, Uri first) =>
        next.Scheme is "http" or "https"
        && (next.HostNameType == UriHostNameType.Dns || next.Host == first.Host)
        && (next.IsDefaultPort || next.Port == RouteOf(next).Port);

    private ValidationRoute RouteOf(Uri url) => url.Scheme == "https" ? settings.TlsRoute() : settings.HttpRoute();
}
