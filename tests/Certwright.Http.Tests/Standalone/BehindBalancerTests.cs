using System.Text;

namespace Certwright.Http.Tests.Standalone;

public sealed class BehindBalancerTests
{
    private const string Version1 = "PROXY TCP4 203.0.113.7 192.0.2.1 5000 80\r\n";
    private const string Version2 =
        "\r\n\r\n\0\r\nQUIT\n\x21\x11\0\u000C\u00CB\0\x71\x07\u00C0\0\x02\x01\x13\u0088\0\x50";

    [Theory]
    [InlineData("127.0.0.0/8", Version1, true)]
    [InlineData("127.0.0.0/8", Version2, true)]
    [InlineData("127.0.0.0/8", "", false)]
    [InlineData("10.0.0.0/8", "", true)]
    [InlineData("10.0.0.0/8", Version1, false)]
    public async Task A_listed_peer_must_send_a_header_and_no_other_peer_may(
        string listed,
        string header,
        bool answered
    )
    {
        await using var rig = new StandaloneRig(balancers: listed);
        var challenge = await rig.SetAsync();
        using var connection = await rig.ConnectAsync();

        var request = $"{header}GET /.well-known/acme-challenge/{challenge.Token} HTTP/1.1\r\n\r\n";
        await connection.WriteAsync(Encoding.Latin1.GetBytes(request));

        // A connection that is closed with its request unread is reset.
        using var reply = new MemoryStream();
        await Record.ExceptionAsync(() => connection.CopyToAsync(reply));
        Assert.Equal(
            answered,
            Encoding.Latin1.GetString(reply.ToArray()).EndsWith(challenge.Value, StringComparison.Ordinal)
        );
    }

    [Theory]
    [InlineData(ChallengeTypes.Http01)]
    [InlineData(ChallengeTypes.TlsAlpn01)]
    public async Task A_second_process_on_a_listed_address_sends_the_ports_holder_a_header(string type)
    {
        await using var rig = new StandaloneRig(balancers: "127.0.0.0/8");
        await rig.SetAsync(type);

        var second = await rig.SetAsync(type);

        Assert.Contains(second.Value, await rig.Board.FindAsync(ProofQuery.For(second), default));
    }
}
