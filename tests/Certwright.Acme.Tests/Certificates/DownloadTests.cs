using static Certwright.Acme.Tests.ScriptedCa;

namespace Certwright.Acme.Tests;

public sealed class DownloadTests
{
    private static readonly TestLeaf Leaf = new TestCertificates(intermediates: 2).Issue(["a.test"]);

    [Fact]
    public async Task A_chain_to_an_unknown_root_comes_back_as_it_was_sent()
    {
        using var ca = new ScriptedCa();
        var sent = $"{Leaf.CertificatePem}\n{Leaf.ChainPem}".Replace("\n", "\r\n");
        ca.On("/cert", _ =>
            Text(sent).With("Link", $"<{Root}/dir>;rel=\"index\", </gone>; title=\"x\"; rel=alternate")
        );
        ca.On("/gone", _ => Problem(404, "malformed"));

        Assert.Equal(sent, await ca.Account.DownloadCertificateAsync(OrderThatIs(AcmeStatus.Valid), "Another Root"));
        Assert.Equal(7, ca.CallsTo("/gone").Count);
    }

    [Fact]
    public async Task Anything_but_certificates_is_refused()
    {
        using var ca = new ScriptedCa();
        const string Parameters = "-----BEGIN EC PARAMETERS-----\nBggqhkjOPQMBBw==\n-----END EC PARAMETERS-----\n";
        foreach (
            var body in new[]
            {
                Leaf.KeyPem + Leaf.FullChainPem,
                Parameters + Leaf.FullChainPem,
                "<html>Welcome</html>",
                Leaf.FullChainPem[..^100],
                "",
            }
        )
        {
            ca.On("/cert", _ => Text(body));
            Assert.Contains(
                "PEM",
                (
                    await Assert.ThrowsAsync<AcmeException>(() =>
                        ca.Account.DownloadCertificateAsync(OrderThatIs(AcmeStatus.Valid))
                    )
                ).Message
            );
        }
    }
}
