namespace Certwright.EndToEnd.Tests.Certificates;

public sealed class GreenlockStoreTests
{
    private const string Prelude = """
        const [basePath, directoryUrl, source] = process.argv.slice(1);
        const fs = require('fs'), crypto = require('crypto');
        const store = require('greenlock-store-fs').create({ basePath });
        const site = subject => ({ directoryUrl, subject, certificate: { id: subject } });
        """;

    private const string Write = """
        const read = name => fs.readFileSync(`${source}/${name}.pem`, 'utf8');
        const pair = pem => ({ privateKeyPem: pem, privateKeyJwk: crypto.createPrivateKey(pem).export({ format: 'jwk' }) });
        await store.accounts.setKeypair({ directoryUrl, email: 'ops@example.com', account: {}, keypair: pair(read('account')) });
        await store.certificates.setKeypair({ ...site('old.example.com'), keypair: pair(read('privkey')) });
        await store.certificates.set({ ...site('old.example.com'), pems: { cert: read('cert'), chain: read('chain') } });
        """;

    private const string Read = """
        const pems = await store.certificates.check(site('new.example.com'));
        const keypair = await store.certificates.checkKeypair(site('new.example.com'));
        const leaf = new crypto.X509Certificate(pems.cert);
        console.log(leaf.subjectAltName, leaf.checkPrivateKey(crypto.createPrivateKey(keypair.privateKeyPem)));
        """;

    [Fact]
    public async Task A_store_that_the_npm_package_wrote_opens_with_no_reissue_and_no_new_account_and_that_package_reads_ours()
    {
        // Greenlock itself cannot finish an order against Pebble, so the account and certificate that its store is given come from a first run.
        await using var pebble = await Pebble.StartAsync();
        using var earlier = Cli.WithPebble(pebble, "old.example.com");
        var source = (await earlier.JsonAsync("renew")).Column("path")[0];
        var account = Assert.Single(
            Directory.GetFiles(earlier.Folder["greenlock.d/accounts"], "*.json", SearchOption.AllDirectories)
        );
        File.WriteAllText($"{source}/account.pem", (string)JsonNode.Parse(File.ReadAllText(account))["privateKeyPem"]);
        using var cli = Cli.WithPebble(
            pebble,
            "new.example.com",
            new
            {
                subject = "old.example.com",
                altnames = new[] { "old.example.com" },
                renewAt = 1,
            }
        );
        cli.SetDefault("renewOffset", "-45d");
        await NpmAsync(Write);

        var results = await cli.JsonAsync("renew");

        Assert.Equal(["issued", "unchanged"], results.Column("outcome"));
        Assert.Equal((2, 1), (pebble.IssuedCount, pebble.AccountCount));
        Assert.Equal("DNS:new.example.com true", (await NpmAsync(Read)).Trim());

        async Task<string> NpmAsync(string script) =>
            (
                await Npm.RunScriptAsync(
                    $"{Prelude}(async () => {{ {script} }})()",
                    cli.Folder["greenlock.d"],
                    pebble.DirectoryUrl,
                    source
                )
            )
                .EnsureSuccess()
                .Output;
    }
}
