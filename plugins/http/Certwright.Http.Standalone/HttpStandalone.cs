using System.Net.Sockets;
using System.Text;
using Certwright.Listening;
using Microsoft.Extensions.Logging;

namespace Certwright.Http.Standalone;

[Plugin("acme-http-01-standalone", PluginKind.Http01, Description = "Answers http-01 itself, on listen.http.")]
internal sealed class HttpStandalone(PluginContext context, IProofBoard board, ILogger logger)
    : WebResponder(context, board, context.HttpEndpoint, logger)
{
    private const int MaxIgnored = 32 * 1024;

    protected override string Setting => "listen.http";

    protected override string Alternative => "let that web server answer, with acme-http-01-webroot";

    protected override async Task<bool> IsServedAsync(
        Stream connection,
        Challenge challenge,
        CancellationToken cancellationToken
    )
    {
        var handler = new SocketsHttpHandler
        {
            UseProxy = false,
            AllowAutoRedirect = false,
            ConnectCallback = (_, _) => new(connection),
        };
        using var http = new HttpClient(handler) { MaxResponseContentBufferSize = 4096 };
        var url = new UriBuilder("http", challenge.Name.BaseName.Value)
        {
            Path = RequestLine.Prefix + challenge.Token,
        }.Uri;
        return (await http.GetStringAsync(url, cancellationToken).ConfigureAwait(false)).TrimEnd() == challenge.Value;
    }

    protected override async Task AnswerAsync(Socket socket, CancellationToken cancellationToken)
    {
        var buffer = new byte[RequestLine.MaxBytes];
        var request = await RequestLine.ReadAsync(socket, buffer, cancellationToken).ConfigureAwait(false);
        var (status, body) = request switch
        {
            null => ("400 Bad Request", ""),
            { Method: not ("GET" or "HEAD") } => ("405 Method Not Allowed\r\nAllow: GET, HEAD", ""),
            { Token: { } token }
                when await LookUpAsync(new(ChallengeTypes.Http01, token), cancellationToken).ConfigureAwait(false)
                    is [.., var value] => ("200 OK", value),
            _ => ("404 Not Found", ""),
        };
        var head =
            $"HTTP/1.1 {status}\r\nContent-Type: text/plain\r\nContent-Length: "
            + $"{Encoding.UTF8.GetByteCount(body)}\r\nCache-Control: no-store\r\nConnection: close\r\n\r\n";
        await socket
            .SendAsync(Encoding.UTF8.GetBytes(request?.Method == "HEAD" ? head : head + body), cancellationToken)
            .ConfigureAwait(false);

        // Closing with headers unread would reset the connection, and could lose the reply (RFC 9112, section 9.6).
        socket.Shutdown(SocketShutdown.Send);
        for (int ignored = 0, count = 1; count > 0 && ignored < MaxIgnored; ignored += count)
        {
            count = await socket.ReceiveAsync(buffer, cancellationToken).ConfigureAwait(false);
        }
    }
}
