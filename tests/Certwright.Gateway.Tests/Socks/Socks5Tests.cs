using Certwright.Gateway.Socks;

namespace Certwright.Gateway.Tests.Socks;

public sealed class Socks5Tests : IAsyncLifetime
{
    private const int CurlProxyError = 97;

    private static readonly byte[] SignIn = [5, 2, 0, 2, 1, 3, .. "ann"u8, 7, .. "sésame"u8];

    private readonly Node _node = new("gateway");
    private readonly EchoApp _app = new();
    private readonly int _port = Ports.Next();

    public async Task InitializeAsync()
    {
        await _app.StartAsync();
        await _node.StartAsync($"'sites': [], {Route($"127.0.0.1:{_app.Port}")}");
    }

    public async Task DisposeAsync()
    {
        await _node.DisposeAsync();
        await _app.DisposeAsync();
    }

    [Fact]
    public async Task Curl_gets_through_with_the_password_by_address_or_by_name_and_never_without()
    {
        var byAddress = await CurlAsync("socks5://ann:s%C3%A9same@", $"{_app.Url}/a");
        var byName = await CurlAsync("socks5h://ann:s%C3%A9same@", $"http://app.localhost:{_app.Port}/b");

        Assert.Equal("/a", (string)JsonNode.Parse(byAddress.EnsureSuccess().Output)["target"]);
        Assert.Equal("/b", (string)JsonNode.Parse(byName.EnsureSuccess().Output)["target"]);
        foreach (var proxy in new[] { "socks5://", "socks5://ann:wrong@", "socks5://bob:@", "socks4://ann@" })
        {
            Assert.Equal(CurlProxyError, (await CurlAsync(proxy, _app.Url)).ExitCode);
        }
    }

    [Fact]
    public async Task A_name_is_judged_by_the_address_that_the_configured_resolver_gives()
    {
        var (dns, management) = (Ports.Next(), Ports.Next());
        string[] off = ["-http01=", "-https01=", "-tlsalpn01=", "-defaultIPv6="];
        await using var resolver = await ServerProcess.StartAsync(
            "pebble-challtestsrv",
            [.. off, $"-dns01=127.0.0.1:{dns}", $"-management=127.0.0.1:{management}"],
            port: management
        );
        await _node.EditAsync($"'defaults': {{ 'directoryUrl': 'local', 'dnsResolvers': ['127.0.0.1:{dns}'] }}");
        using var other = Wire.Listen(out var otherPort);

        Assert.Equal(Socks5Reply.Succeeded, await AskAsync(1, [3, 8, .. "app.test"u8], _app.Port));
        Assert.Equal(Socks5Reply.NotAllowed, await AskAsync(1, [3, 8, .. "app.test"u8], otherPort));
        await _node.EditAsync(Route("127.0.0.2:*"));
        Assert.Equal(Socks5Reply.NotAllowed, await AskAsync(1, [3, 8, .. "app.test"u8], otherPort));
        Assert.False(other.Pending());
    }

    [Fact]
    public async Task Each_refusal_has_its_own_reply()
    {
        await _node.EditAsync(Route("127.0.0.0/8"));
        byte[] loopback = [1, 127, 0, 0, 1];

        Assert.Equal(Socks5Reply.CommandNotSupported, await AskAsync(2, loopback, _app.Port));
        Assert.Equal(Socks5Reply.CommandNotSupported, await AskAsync(3, loopback, _app.Port));
        Assert.Equal(Socks5Reply.AddressTypeNotSupported, await AskAsync(1, [9], _app.Port));
        Assert.Equal(Socks5Reply.HostUnreachable, await AskAsync(1, [3, 3, .. "a b"u8], _app.Port));
        Assert.Equal(Socks5Reply.ConnectionRefused, await AskAsync(1, loopback, Ports.Next()));
    }

    [Fact]
    public async Task A_client_that_says_nothing_is_cut_off()
    {
        await _node.EditAsync("'gateway': { 'connectTimeout': '100ms' }");

        await Wire.AssertTurnedAwayAsync(_port);
    }

    [Fact]
    public async Task An_address_that_keeps_guessing_is_refused_even_the_right_password()
    {
        byte[] guess = [5, 1, 2, 1, 3, .. "ann"u8, 1, 0];
        byte[] refused = [5, 2, 1, 1];

        // The allowance refills, so on a slow machine one round may not use it up.
        await Eventually.TrueAsync(async () =>
        {
            for (var i = 0; i < Socks5Server.FailuresPerMinute; i++)
            {
                Assert.Equal(refused, await ExchangeAsync(guess, 4));
            }

            return (await ExchangeAsync(SignIn, 4)).SequenceEqual(refused);
        });
    }

    [Theory]
    [InlineData("10.0.0.0/8:443", "10.255.0.1", 443, true)]
    [InlineData("10.0.0.0/8:443", "::ffff:10.0.0.1", 443, true)]
    [InlineData("10.0.0.0/8:443", "11.0.0.1", 443, false)]
    [InlineData("10.0.0.0/8:443", "10.0.0.1", 444, false)]
    [InlineData(" 10.0.0.5:8000-8100 ", "10.0.0.5", 8100, true)]
    [InlineData("10.0.0.5:8000-8100", "10.0.0.5", 7999, false)]
    [InlineData("10.0.0.0/8", "10.0.0.5", 65535, true)]
    [InlineData("10.0.0.5:*", "10.0.0.5", 0, false)]
    [InlineData("[FD00::/8]:22", "fd00::1", 22, true)]
    [InlineData("[fd00::]/8:22", "fd00::1", 22, true)]
    [InlineData("fd00::/8:22", "fd00::1", 22, true)]
    [InlineData("[::1]:22", "::1", 22, true)]
    [InlineData("::/0:22", "::ffff:127.0.0.1", 22, false)]
    [InlineData("0.0.0.0/1:22", "0.0.0.0", 22, false)]
    [InlineData("::/0:22", "::", 22, false)]
    public void An_entry_of_allow_includes(string entry, string address, int port, bool expected) =>
        Assert.Equal(expected, AllowedDestination.Parse(entry).Includes(IPAddress.Parse(address), port));

    [Theory]
    [InlineData("")]
    [InlineData("db.internal:5432")]
    [InlineData("10:443")]
    [InlineData("010.0.0.1:443")]
    [InlineData("10.0.0.0/33:443")]
    [InlineData("10.0.0.1:0")]
    [InlineData("10.0.0.1:65536")]
    [InlineData("10.0.0.1:9-8")]
    [InlineData("10.0.0.1:")]
    [InlineData("::1:22")]
    public void An_entry_of_allow_that_could_be_misread_is_refused(string entry) =>
        Assert.Throws<FormatException>(() => AllowedDestination.Parse(entry));

    private string Route(string allow) =>
        "'routes': "
        + $"[{{ 'listen': '127.0.0.1:{_port}', 'socks5': {{ 'users': {{ 'ann': 'sésame' }}, 'allow': ['{allow}'] }} }}]";

    private Task<ShellResult> CurlAsync(string proxy, string url) =>
        Shell.RunAsync("curl", ["-qsS", "--noproxy", "", "--proxy", $"{proxy}127.0.0.1:{_port}", url]);

    private async Task<Socks5Reply> AskAsync(byte command, byte[] address, int port)
    {
        var reply = await ExchangeAsync([.. SignIn, 5, command, 0, .. address, (byte)(port >> 8), (byte)port], 14);
        Assert.Equal([5, 2, 1, 0, 5], reply[..5]);
        return (Socks5Reply)reply[5];
    }

    private async Task<byte[]> ExchangeAsync(byte[] request, int replyLength)
    {
        using var stream = new NetworkStream(await Wire.ConnectAsync(_port), ownsSocket: true);
        await stream.WriteAsync(request);
        var reply = new byte[replyLength];
        await stream.ReadExactlyAsync(reply).AsTask().WaitAsync(Wire.Patience);
        return reply;
    }
}
