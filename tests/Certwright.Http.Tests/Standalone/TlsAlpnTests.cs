using System.Net.Security;
using System.Security.Authentication;
using Certwright.Acme;

namespace Certwright.Http.Tests.Standalone;

public sealed class TlsAlpnTests
{
    [Theory]
    [InlineData(ChallengeTypes.TlsAlpn01)]
    [InlineData(ChallengeTypes.Http01)]
    public async Task Pebble_validates_a_name_and_an_IP_address(string type)
    {
        await using var rig = new StandaloneRig();
        await using var pebble = await Pebble.StartAsync(
            type == ChallengeTypes.Http01 ? new() { HttpPort = rig.Port } : new() { TlsPort = rig.Port }
        );
        using var client = new AcmeClient(
            new() { DirectoryUrl = new(pebble.DirectoryUrl), HttpHandler = new LoopbackOnlyHandler(pebble.CaBundlePem) }
        );
        using var accountKey = PrivateKey.Generate(KeyType.EcP256);
        using var key = PrivateKey.Generate(KeyType.EcP256);
        var account = await client.CreateAccountAsync(accountKey, new() { AgreeToTerms = true });

        // An instance for each challenge: the second finds the port taken, and relies on the first.
        await account.IssueAsync(
            new()
            {
                Csr = CertificateSigningRequest.Create(key, [new("dns", "shop.example.com"), new("ip", "127.0.0.1")]),
                ChallengeTypes = [type],
                SetProof = (proof, token) => rig.Create(type).SetAsync(Convert(proof), token),
                RemoveProof = (proof, token) => rig.Board.WithdrawAsync(Convert(proof), token),
            }
        );

        Assert.Equal(1, pebble.IssuedCount);

        Challenge Convert(AcmeProof proof) =>
            new()
            {
                Type = type,
                Name = DomainName.Parse(proof.Identifier.Value),
                Token = proof.Challenge.Token,
                Value = proof.KeyAuthorization,
            };
    }

    [Theory]
    [InlineData("SHOP.example.com", "acme-tls/1", true)]
    [InlineData("other.example.com", "acme-tls/1", false)]
    [InlineData("", "acme-tls/1", false)]
    [InlineData("shop.example.com", "h2", false)]
    [InlineData("shop.example.com", null, false)]
    public async Task Only_the_CA_asking_for_a_name_with_a_challenge_sees_a_certificate(
        string servername,
        string? protocol,
        bool shown
    )
    {
        await using var rig = new StandaloneRig();
        await rig.SetAsync(ChallengeTypes.TlsAlpn01);
        await using var tls = new SslStream(await rig.ConnectAsync());
        var seen = false;

        var error = await Record.ExceptionAsync(() =>
            tls.AuthenticateAsClientAsync(
                new SslClientAuthenticationOptions
                {
                    TargetHost = servername,
                    ApplicationProtocols = protocol is null ? null : [new(protocol)],
                    CertificateChainPolicy = new() { DisableCertificateDownloads = true },
                    RemoteCertificateValidationCallback = (_, certificate, _, _) => seen = certificate is not null,
                }
            )
        );

        Assert.Equal(shown, seen);
        Assert.Equal(shown, error is not (IOException or AuthenticationException));
    }
}
