using System.Security.Cryptography;
using System.Text.Json;
using System.Text.Json.Nodes;
using static Certwright.Storage.Files.Tests.Calls;

namespace Certwright.Storage.Files.Tests;

/// <summary>Against the npm package greenlock-store-fs.</summary>
public sealed class GreenlockTests : StoreTest
{
    private const string Email = "Ops@example.com";
    private const string Google = "https://dv.acme-v02.api.pki.goog/directory";

    private const string Prelude = """
        const crypto = require('crypto'), input = JSON.parse(process.argv[2]);
        const store = require('greenlock-store-fs').create({ basePath: process.argv[1] });
        const site = { directoryUrl: input.url, subject: input.subject, email: 'Ops@example.com', account: {} };
        """;

    [Theory]
    [InlineData(LetsEncrypt, "*.example.com")]
    [InlineData("https://acme-staging-v02.api.letsencrypt.org/directory", "shop.example.com")]
    [InlineData("https://staging.ca.example/dir", "shop.example.com")]
    [InlineData("https://localhost:14000/dir", "shop.example.com")]
    [InlineData(Google, "shop.example.com")]
    public async Task A_store_that_the_package_wrote_opens_and_stays_its_CAs_own(string url, string subject)
    {
        var certificate = Issue(new(url, Name(subject)));
        await NpmWritesAsync(certificate);
        var rival = new CertificateId(
            url == LetsEncrypt ? Google
                : url.Contains("staging") ? "https://a.staging.example/dir"
                : LetsEncrypt,
            Name(subject)
        );

        Assert.Equal([certificate.Id], await Store.Certificates());
        Assert.Equal([new(url, Email)], await Store.Accounts());
        Assert.Equal(certificate.PrivateKey, (await Store.Get(new AccountId(url, Email))).PrivateKey);
        await Store.Set(new StoredAccount(new(rival.DirectoryUrl, Email), "other"));
        Assert.Null(await Store.Get(rival));
        await Store.Set(Issue(rival));
        AssertSamePems(certificate, await Store.Get(certificate.Id));
    }

    [Theory]
    [InlineData(LetsEncrypt, "EC")]
    [InlineData("https://localhost:14000/dir", "RSA")]
    public async Task The_package_reads_what_we_write(string url, string keyType)
    {
        var certificate = Issue(new(url, Name("*.example.com")));
        using AsymmetricAlgorithm key = keyType == "EC" ? ECDsa.Create(ECCurve.NamedCurves.nistP384) : RSA.Create(2048);
        await Store.Set(certificate);
        await Store.Set(new StoredAccount(new(url, Email), key.ExportPkcs8PrivateKeyPem()));

        var read = JsonNode.Parse(
            await NpmAsync(
                certificate,
                """
                const account = await store.accounts.checkKeypair(site), pem = crypto.createPrivateKey(account.privateKeyPem), assert = require('assert');
                assert.deepEqual(account.privateKeyJwk, pem.export({ format: 'jwk' }));
                assert.deepEqual(account.publicKeyJwk, crypto.createPublicKey(pem).export({ format: 'jwk' }));
                assert(crypto.createPublicKey(account.publicKeyPem).equals(crypto.createPublicKey(pem)));
                console.log(JSON.stringify(await store.certificates.check(site)));
                """
            )
        );

        AssertSamePems(certificate, new(certificate.Id, $"{read["privkey"]}", $"{read["cert"]}{read["chain"]}"));
    }

    [Fact]
    public async Task A_certificate_that_the_package_renewed_later_is_seen_and_can_be_renewed_again()
    {
        await Store.Set(Issue() with { Notes = "of the old one" });
        var (theirs, ours) = (Issue(), Issue());

        await NpmWritesAsync(theirs);

        AssertSamePems(theirs, await Store.Get(Shop));
        Assert.Null((await Store.Get(Shop)).Notes);
        await Store.Set(ours);
        Assert.Equal(ours, await Store.Get(Shop));
        AssertSamePems(ours, AsNginxReadsIt());

        await Store.DeleteCertificateAsync(Shop, default);
        Assert.False(Directory.Exists(ShopFile("")));
    }

    [Fact]
    public async Task A_key_that_the_package_wrote_ahead_of_its_certificate_is_neither_served_nor_lost()
    {
        var (ours, theirs) = (Issue(), Issue());
        await Store.Set(ours);

        File.WriteAllText(ShopFile("privkey.pem"), theirs.PrivateKey);

        Assert.Equal(ours, await Store.Get(Shop));
        Assert.Equal(theirs.PrivateKey, File.ReadAllText(ShopFile("privkey.pem")));
    }

    [Fact]
    public async Task Sealing_an_account_key_leaves_no_plain_copy_and_keeps_unknown_members()
    {
        var path = Folder.Write(
            $"accounts/acme-v02.api.letsencrypt.org/directory/{Email}.json",
            """{"privateKeyPem":"plain","privateKeyJwk":{"d":"plain"},"mine":1}"""
        );

        await Store.Set(
            new StoredAccount(new(LetsEncrypt, Email), "-----BEGIN SEALED KEY-----\nAAAA\n-----END SEALED KEY-----\n")
        );

        Assert.DoesNotContain("plain", File.ReadAllText(path));
        Assert.Contains("\"mine\":1", File.ReadAllText(path));
    }

    private Task<string> NpmWritesAsync(StoredCertificate certificate) =>
        NpmAsync(
            certificate,
            """
            const [cert, ...chain] = input.chain.match(/-----BEGIN[^]*?END CERTIFICATE-----/g), keypair = { privateKeyPem: input.key };
            await store.accounts.setKeypair({ ...site, keypair });
            await store.certificates.setKeypair({ ...site, keypair });
            await store.certificates.set({ ...site, pems: { cert: cert + '\n', chain: chain.join('\n\n') + '\n' } });
            """
        );

    private async Task<string> NpmAsync(StoredCertificate certificate, string script)
    {
        var input = new
        {
            url = certificate.Id.DirectoryUrl,
            subject = certificate.Id.Subject.Value,
            key = certificate.PrivateKey,
            chain = certificate.Chain,
        };
        return (
            await Npm.RunScriptAsync(
                $"{Prelude}(async () => {{ {script} }})()",
                Folder.Path,
                JsonSerializer.Serialize(input)
            )
        )
            .EnsureSuccess()
            .Output;
    }
}
