using System.Net;
using System.Net.Security;
using System.Net.Sockets;
using System.Text;
using Certwright.Dns.Standalone;
using Certwright.Dns.Standalone.Wire;
using Certwright.Http.Standalone;
using Xunit.Abstractions;

namespace Certwright.Challenges.Tests.Standalone;

/// <summary>What the built-in responders read from strangers.</summary>
public sealed class ResponderMutationTests : IDisposable
{
    private readonly TempFolder _folder = new();
    private readonly Socket _client = new(AddressFamily.Unix, SocketType.Stream, ProtocolType.Unspecified);
    private readonly Socket _server;
    private readonly byte[] _buffer = new byte[Mutator.MaxLength];
    private readonly ITestOutputHelper _output;

    // What is sent on a Unix socket has arrived when the call returns, so no read waits or moves to another thread.
    public ResponderMutationTests(ITestOutputHelper output)
    {
        _output = output;
        using var listener = new Socket(AddressFamily.Unix, SocketType.Stream, ProtocolType.Unspecified);
        listener.Bind(new UnixDomainSocketEndPoint(_folder["socket"]));
        listener.Listen();
        _client.Connect(listener.LocalEndPoint);
        _server = listener.Accept();
    }

    public void Dispose()
    {
        _client.Dispose();
        _server.Dispose();
        _folder.Dispose();
    }

    [Fact]
    public async Task A_damaged_request_line_gives_a_safe_token_or_none()
    {
        string[] requests =
        [
            $"GET {RequestLine.Prefix}abc-DEF_123 HTTP/1.1\r\nHost: a.example\r\n\r\n",
            $"HEAD http://a.example:80{RequestLine.Prefix}abc?x=1 HTTP/1.0\n",
        ];
        var test = new MutationTest { Words = [" ", "/", "../", "%2e", "?", "http://", "\r\n", RequestLine.Prefix] };

        _output.WriteLine(await test.RunAsync([.. requests.Select(Encoding.ASCII.GetBytes)], HasToken));
    }

    [Fact]
    public async Task A_damaged_hello_that_trickles_in_is_remembered_at_little_cost()
    {
        var test = new MutationTest { Rounds = 1000, Memory = 128 * 1024 };

        _output.WriteLine(await test.RunAsync([HelloOfCa()], OffersAcme));
    }

    [Fact]
    public async Task A_damaged_query_gets_a_bounded_reply_or_none()
    {
        byte[] edns = [0, 0, (byte)RecordType.Opt, 4, 208, 0, 0, 0, 0, 0, 0];
        byte[][] queries =
        [
            Query("_acme-challenge.A.acme.example", RecordType.Txt, edns),
            Query("acme.example", RecordType.Soa, []),
            Query("ns.acme.example", RecordType.Aaaa, edns),
        ];
        var apex = new ZoneApex("acme.example", "ns.acme.example", [IPAddress.Loopback, IPAddress.IPv6Loopback]);
        IReadOnlyList<string> values = [.. Enumerable.Repeat(new string('v', 43), 12)];
        var zone = new ChallengeZone(apex, (_, _) => Task.FromResult(values));
        var test = new MutationTest { Rounds = 10_000, MemoryPerByte = 0 };

        _output.WriteLine(await test.RunAsync(queries, message => IsAnswered(zone, message)));
    }

    private static byte[] Query(string name, RecordType type, byte[] edns)
    {
        byte[] header = [0x12, 0x34, 1, 0, 0, 1, 0, 0, 0, 0, 0, (byte)Math.Sign(edns.Length)];
        return [.. header, .. DnsReply.Name(name), 0, (byte)type, 0, 1, .. edns];
    }

    private static bool IsAnswered(ChallengeZone zone, byte[] message)
    {
        if (DnsQuery.Parse(message) is not { } query)
        {
            return false;
        }

        var reply = zone.AnswerAsync(query, CancellationToken.None).GetAwaiter().GetResult();
        var wire = reply.Encode(query, datagram: true);
        Assert.True(wire.Length <= (query.Edns is null ? 512 : 1232));
        Assert.True(wire.AsSpan().StartsWith(message.AsSpan(0, 2)));
        Assert.Null(DnsQuery.Parse(wire));
        return reply.Code == ReplyCode.NoError;
    }

    private static byte[] HelloOfCa()
    {
        using var wire = new MemoryStream();
        using var tls = new SslStream(wire);
        var options = new SslClientAuthenticationOptions
        {
            TargetHost = "a.example",
            ApplicationProtocols = [new("acme-tls/1")],
        };
        Assert.Throws<IOException>(() => tls.AuthenticateAsClient(options));
        return wire.ToArray();
    }

    private bool HasToken(byte[] request)
    {
        _client.Send([request, "\n"u8.ToArray()]);
        var buffer = new byte[RequestLine.MaxBytes];
        var line = RequestLine.ReadAsync(_server, buffer, CancellationToken.None).GetAwaiter().GetResult();
        while (_server.Available > 0)
        {
            _server.Receive(_buffer);
        }

        Assert.Matches("^[A-Za-z0-9_-]{1,255}\\z", line?.Token ?? "none");
        return line?.Token is not null;
    }

    private bool OffersAcme(byte[] hello)
    {
        _client.Send(hello);
        using var stream = new ClientHelloStream(_server);
        while (_server.Available > 0)
        {
            var read = stream.ReadAsync(_buffer.AsMemory(0, 8));
            Assert.True(read.IsCompletedSuccessfully && read.Result > 0);
        }

        return stream.OffersAcme;
    }
}
