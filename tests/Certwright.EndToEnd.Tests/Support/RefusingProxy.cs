using System.Net;
using System.Net.Sockets;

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

    // Like many real servers, it repeats what it was asked for.
    private async Task AnswerAsync(TcpClient accepted, string status)
    {
        using var client = accepted;
        using var reader = new StreamReader(client.GetStream());
        var requestLine = await reader.ReadLineAsync();
        while (!string.IsNullOrEmpty(await reader.ReadLineAsync())) { }

        Interlocked.Increment(ref _requests);
        await using var writer = new StreamWriter(client.GetStream());
        await writer.WriteAsync(
            $"HTTP/1.1 {status}\r\nConnection: close\r\nContent-Length: {requestLine.Length}\r\n\r\n{requestLine}"
        );
    }
}
