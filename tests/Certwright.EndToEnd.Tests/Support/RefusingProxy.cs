using System.Globalization;
using System.Net;
using System.Net.Sockets;
using System.Text;

namespace Certwright.EndToEnd.Tests;

/// <summary>Answers every request with one status, and passes nothing on.</summary>
internal sealed class RefusingProxy : IDisposable
{
    private readonly TcpListener _listener;
    private int _requests;

    public RefusingProxy(string status)
    {
        _listener = new(IPAddress.Loopback, Port);
        _listener.Start();
        _ = AcceptAsync(status);
    }

    public int Port { get; } = Ports.Next();

    public int Requests => _requests;

    public void Dispose() => _listener.Dispose();

    private async Task AcceptAsync(string status)
    {
        while (true)
        {
            _ = AnswerAsync(await _listener.AcceptTcpClientAsync(), status);
        }
    }

    // Like many real servers, it repeats the request.
    private async Task AnswerAsync(TcpClient accepted, string status)
    {
        using var client = accepted;
        using var reader = new StreamReader(client.GetStream());
        var request = new StringBuilder();
        var length = 0;
        while (await reader.ReadLineAsync() is { Length: > 0 } line)
        {
            request.Append(line).Append(' ');
            if (line.Split(' ') is [var name, var value] && name.Equals("Content-Length:", StringComparison.Ordinal))
            {
                length = int.Parse(value, CultureInfo.InvariantCulture);
            }
        }

        var body = new char[length];
        var said = request.Append(body, 0, length == 0 ? 0 : await reader.ReadBlockAsync(body)).ToString();
        Interlocked.Increment(ref _requests);
        await using var writer = new StreamWriter(client.GetStream());
        await writer.WriteAsync(
            $"HTTP/1.1 {status}\r\nConnection: close\r\nContent-Length: {said.Length}\r\n\r\n{said}"
        );
    }
}
