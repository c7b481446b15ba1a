using System.Net;
using System.Net.Sockets;
using System.Text;

namespace Certwright.Core.Tests.Domains;

/// <summary>An HTTP server on one loopback address, which answers each path with a body, or 404 for null.</summary>
internal sealed class SmallServer : IDisposable
{
    private readonly TcpListener _listener;
    private readonly Func<string, string> _answer;

    public SmallServer(string address, int port, Func<string, string> answer)
    {
        (_listener, _answer) = (new(IPAddress.Parse(address), port), answer);
        _listener.Start();
        _ = AcceptAsync();
    }

    /// <summary>Whole header lines, for every reply.</summary>
    public string Headers { get; init; } = "";

    public void Dispose() => _listener.Dispose();

    private async Task AcceptAsync()
    {
        while (true)
        {
            _ = AnswerAsync(await _listener.AcceptTcpClientAsync());
        }
    }

    private async Task AnswerAsync(TcpClient client)
    {
        using var owned = client;
        using var reader = new StreamReader(client.GetStream());
        var path = (await reader.ReadLineAsync())?.Split(' ')[1];
        while (!string.IsNullOrEmpty(await reader.ReadLineAsync())) { }

        if (path is not null)
        {
            var body = _answer(path);
            var head = $"HTTP/1.1 {(body is null ? "404 Not Found" : "200 OK")}\r\nConnection: close\r\n{Headers}";
            var reply = $"{head}Content-Length: {body?.Length ?? 0}\r\n\r\n{body}";
            await client.GetStream().WriteAsync(Encoding.ASCII.GetBytes(reply));
        }
    }
}
