using System.Collections.Concurrent;
using System.Net;
using System.Net.Sockets;
using System.Text;
using static Certwright.TestKit.Tests.HttpFault;

namespace Certwright.TestKit.Tests;

/// <summary>Serves files by Host header and token, on loopback.</summary>
internal sealed class WebServer : IDisposable
{
    private readonly TcpListener _listener = new(IPAddress.Loopback, 0);

    public WebServer()
    {
        _listener.Start();
        _ = Task.Run(ServeAsync);
    }

    public ConcurrentDictionary<(string Host, string Token), string> Files { get; } = new();

    /// <summary>When set, every token is answered as stateless http-01 does.</summary>
    public string? Thumbprint { get; set; }

    public Uri Url => new($"http://{_listener.LocalEndpoint}");

    public void Dispose() => _listener.Dispose();

    private async Task ServeAsync()
    {
        while (true)
        {
            using var client = await _listener.AcceptTcpClientAsync();
            using var reader = new StreamReader(client.GetStream());
            var token = (await reader.ReadLineAsync()).Split(' ')[1]["/.well-known/acme-challenge/".Length..];
            var host = "";
            while (await reader.ReadLineAsync() is { Length: > 0 } line)
            {
                host = line.StartsWith("Host: ", StringComparison.Ordinal) ? line[6..] : host;
            }

            var body = Thumbprint is null ? Files.GetValueOrDefault((host, token)) : $"{token}.{Thumbprint}\n";
            await client
                .GetStream()
                .WriteAsync(
                    Encoding.UTF8.GetBytes($"HTTP/1.0 {(body is null ? "404 Not Found" : "200 OK")}\r\n\r\n{body}")
                );
        }
    }
}

/// <summary>An http-01 plugin that is right except for its one fault.</summary>
internal sealed class FakeWebroot(WebServer server, HttpFault fault = None, ChallengeTraits? traits = null)
    : IChallengeHandler,
        IChallengeTraits
{
    public ChallengeTraits Traits { get; } = traits ?? new();

    public Task SetAsync(Challenge challenge, CancellationToken cancellationToken) =>
        Task.FromResult(
            server.Files[PathOf(challenge)] = fault switch
            {
                PublishesTheTokenAlone => challenge.Token,
                WritesAByteOrderMark => "\uFEFF" + challenge.Value,
                TokenBecomesAFlag when challenge.Token.StartsWith('-') => throw new IOException("Unknown option."),
                RefusesAddresses when challenge.Name.IsIpAddress => throw new FormatException("Not a domain."),
                _ => challenge.Value,
            }
        );

    public Task<IReadOnlyList<string>> GetAsync(Challenge challenge, CancellationToken cancellationToken) =>
        Task.FromResult<IReadOnlyList<string>>(
            Traits.CanRead && server.Files.TryGetValue(PathOf(challenge), out var text)
                ? [text.TrimStart('\uFEFF')]
                : []
        );

    public Task RemoveAsync(Challenge challenge, CancellationToken cancellationToken)
    {
        if (fault == EmptiesTheFolder)
        {
            server.Files.Clear();
        }

        return Task.FromResult(server.Files.TryRemove(PathOf(challenge), out _));
    }

    private (string Host, string Token) PathOf(Challenge challenge) =>
        (
            fault == WritesWhereNothingIsServed ? "default" : challenge.Name.Value,
            fault == KeepsOneValuePerName ? "" : challenge.Token
        );
}
