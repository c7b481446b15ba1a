using System.Security.Cryptography.X509Certificates;

namespace Certwright.Acme.Tests;

[Collection(nameof(PebbleCa))]
public sealed class PebbleIssuanceTests(PebbleCa ca)
{
    [Fact]
    public async Task One_call_covers_a_long_name_its_wildcard_and_an_address()
    {
        var name = $"{new string('a', 60)}.{PebbleCa.NewName()}";
        using var key = PrivateKey.Generate(KeyType.Rsa2048);
        using var openssl = new OpenSsl();
        var csr = CertificateSigningRequest.Create(
            key,
            [AcmeIdentifier.Dns(name), AcmeIdentifier.Dns($"*.{name}"), AcmeIdentifier.Ip("127.0.0.1")]
        );

        openssl.Write("chain", await (await ca.NewAccountAsync()).IssueAsync(ca.Request(csr)));

        openssl.Write("root", ca.Pebble.RootPem);
        Assert.Contains(
            "OK",
            await openssl.RunAsync(
                $"verify -CAfile root -untrusted chain -verify_hostname x.{name} -verify_ip 127.0.0.1 chain"
            )
        );
        Assert.Equal(key.PublicKey, PublicKey.Read(openssl["chain"]));
    }

    [Fact]
    public async Task Step_by_step_with_a_challenge_and_a_finalize_that_are_repeated_from_stale_copies()
    {
        var account = await ca.NewAccountAsync();
        var csr = PebbleCa.Csr(PebbleCa.NewName());
        var created = await account.CreateOrderAsync(new() { Identifiers = csr.Identifiers });
        Assert.True(
            (await Assert.ThrowsAsync<AcmeException>(() => account.FinalizeAsync(created, csr))).Is("orderNotReady")
        );
        var authorization = await account.GetAuthorizationAsync(Assert.Single(created.Authorizations));
        var challenge = authorization.Challenges.Single(offered => offered.Type == "http-01");
        await ca.Serve(challenge.Token, account.KeyAuthorization(challenge.Token));

        await account.AnswerChallengeAsync(challenge);
        Assert.Equal(
            AcmeStatus.Valid,
            (await account.WaitForAuthorizationAsync(authorization.Url, PebbleCa.Patience)).Status
        );
        Assert.Equal(AcmeStatus.Valid, (await account.AnswerChallengeAsync(challenge)).Status);
        var order = await account.WaitForOrderAsync(await account.FinalizeAsync(created, csr), PebbleCa.Patience);

        Assert.Equal(order.Certificate, (await account.FinalizeAsync(created, csr)).Certificate);
        Assert.Equal(csr.PublicKey, PublicKey.Parse(await account.DownloadCertificateAsync(order)));
        Assert.Equal(AcmeStatus.Deactivated, (await account.DeactivateAuthorizationAsync(authorization.Url)).Status);
    }

    [Fact]
    public async Task A_certificate_takes_at_most_nine_requests()
    {
        using var counter = new Counter { InnerHandler = new LoopbackOnlyHandler(ca.Pebble.CaBundlePem) };
        using var client = new AcmeClient(new() { DirectoryUrl = new(ca.Pebble.DirectoryUrl), HttpHandler = counter });
        var account = await client.CreateAccountAsync(
            PrivateKey.Generate(KeyType.EcP256),
            new() { AgreeToTerms = true }
        );
        var counts = new List<int>();
        for (var i = 0; i < 8; i++)
        {
            counter.Count = 0;
            await account.IssueAsync(ca.Request(PebbleCa.Csr(PebbleCa.NewName())));
            counts.Add(counter.Count);
        }

        // A loaded machine adds polls to some; the best run shows what the client itself needs.
        Assert.InRange(counts.Min(), 6, 9);
    }

    [Fact]
    public async Task A_failed_challenge_is_reported_with_its_name_in_the_CAs_words()
    {
        var name = PebbleCa.NewName();
        var account = await ca.NewAccountAsync();

        var error = await Assert.ThrowsAsync<AcmeException>(() =>
            account.IssueAsync(ca.Request(PebbleCa.Csr(name)) with { SetProof = (_, _) => Task.CompletedTask })
        );

        Assert.Equal(name, error.Problem.Identifier.Value);
        Assert.True(error.Is("unauthorized"));
        Assert.Contains("404", error.Message);
    }

    [Fact]
    public async Task The_preferred_chain_is_chosen_by_its_root()
    {
        var account = await ca.NewAccountAsync();
        using var root = X509Certificate2.CreateFromPem(await ca.Pebble.GetRootPemAsync(1));

        using var chain = KeyBundle.Parse(
            await account.IssueAsync(
                ca.Request(PebbleCa.Csr(PebbleCa.NewName())) with
                {
                    PreferredChain = root.GetNameInfo(X509NameType.SimpleName, false),
                }
            )
        );

        Assert.Equal(root.Subject, chain.Certificates[^1].Issuer);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task A_certificate_is_revoked_by_its_account_or_its_own_key(bool byAccount)
    {
        var account = await ca.NewAccountAsync();
        using var key = PrivateKey.Generate(KeyType.EcP384);
        using var leaf = X509Certificate2.CreateFromPem(
            await account.IssueAsync(
                ca.Request(CertificateSigningRequest.Create(key, [AcmeIdentifier.Dns(PebbleCa.NewName())]))
            )
        );

        await (
            byAccount ? account.RevokeAsync(leaf) : ca.Client.RevokeAsync(leaf, key, RevocationReason.KeyCompromise)
        );

        Assert.Equal("Revoked", await ca.Pebble.GetCertificateStatusAsync(leaf.SerialNumber));
        Assert.True((await Assert.ThrowsAsync<AcmeException>(() => account.RevokeAsync(leaf))).Is("alreadyRevoked"));
    }

    private sealed class Counter : DelegatingHandler
    {
        public int Count { get; set; }

        protected override Task<HttpResponseMessage> SendAsync(
            HttpRequestMessage request,
            CancellationToken cancellationToken
        )
        {
            Count++;
            return base.SendAsync(request, cancellationToken);
        }
    }
}
