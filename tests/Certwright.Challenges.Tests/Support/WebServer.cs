using System.Net;
using System.Net.Sockets;
using System.Text;

namespace Certwright.Challenges.Tests.Support;

/// <summary>Sends whatever text it is told to for a host and path; for null it keeps the client waiting.</summary>
internal sealed class WebServer : IDisposable
{
    private readonly TcpListener _listener;

    public WebServer(int port, Func<string, string, string> reply, string address = "127.0.0.1")
    {
        _listener = new(IPAddress.Parse(address), port);
        _listener.Start();
        _ = Task.Run(async () =>
        {
            while (true)
            {
                _ = ServeAsync(await _listener.AcceptTcpClientAsync(), reply);
            }
        });
    }

    public static string Page(int status, string body) =>
        $"HTTP/1.1 {status} X\r\nContent-Length: {body.Length}\r\n\r\n{body}";

    public static string Redirect(string url) => $"HTTP/1.1 302 Found\r\nLocation: {url}\r\nContent-Length: 0\r\n\r\n";

    public void Dispose() => _listener.Dispose();

    private static async Task ServeAsync(TcpClient client, Func<string, string, string> reply)
    {
        using (client)
        {
            using var reader = new StreamReader(client.GetStream());
            var lines = new List<string>();
            while (await reader.ReadLineAsync() is { Length: > 0 } line)
            {
                lines.Add(line);
            }

            var text = reply(
                lines.Single(line => line.StartsWith("Host: ", StringComparison.Ordinal))[6..],
                lines[0].Split(' ')[1]
            );
            await (
                text is null
                    ? reader.ReadToEndAsync()
                    : client.GetStream().WriteAsync(Encoding.UTF8.GetBytes(text)).AsTask()
            );
        }
    }
}
