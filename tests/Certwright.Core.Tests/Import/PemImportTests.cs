using System.Security.Cryptography;
using Certwright.Acme;

namespace Certwright.Core.Tests.Import;

public sealed class PemImportTests : IAsyncLifetime
{
    private readonly TestEngine _test = new();
    private readonly TestCertificates _ca = new(intermediates: 2);

    public Task InitializeAsync() => Task.CompletedTask;

    public Task DisposeAsync() => _test.DisposeAsync().AsTask();

    [Fact]
    public async Task Keys_and_chains_in_any_order_are_paired_and_served_without_an_order()
    {
        _test.Defaults(new { serverKeyType = "EC-P256" });
        using var p384 = ECDsa.Create(ECCurve.NamedCurves.nistP384);
        var (a, b) = (Issue(1, "a.example", "www.a.example"), _ca.Issue(["*.b.example"], p384));
        using var locked = PrivateKey.Parse(b.KeyPem);
        _test.Folder.Write("in/one.pem", $"{_ca.RootPem}\nsubject=a\n{a.CertificatePem}{b.CertificatePem}");
        _test.Folder.Write("in/deep/issuers.crt", _ca.ChainPem);
        _test.Folder.Write("in/b.key", a.KeyPem);
        File.WriteAllBytes(_test.Folder["in/a.der"], locked.Export(KeyFormat.Pkcs8Der, "secret"));
        _test.Folder.Write("in/README", "Our certificates.");

        var results = await _test.Engine.ImportPemAsync(_test.Folder["in"], new() { Password = _ => "secret" });

        Assert.Equal(
            [ImportOutcome.Added, ImportOutcome.Added, ImportOutcome.Skipped],
            results.Select(result => result.Outcome)
        );
        await _test.ExpectAllAsync(RenewalOutcome.Unchanged, 2);
        var served = await _test.Engine.GetAsync("www.a.example");
        Assert.Equal((a.FullChainPem.Trim(), _test.DirectoryUrl), (served.ChainPem.Trim(), served.DirectoryUrl));
        Assert.Equal(locked.ToPem(), (await _test.Engine.GetAsync("x.b.example")).PrivateKeyPem);
        Assert.Equal(0, _test.Wire.Count(Step.NewOrder));
    }

    [Fact]
    public async Task A_dry_run_and_a_repeat_write_nothing()
    {
        var leaf = Issue(1, "a.example");
        var config = File.ReadAllText(_test.ConfigFile);
        Assert.Equal(ImportOutcome.Added, (await ImportAsync(leaf, new() { DryRun = true })).Outcome);
        Assert.Equal((config, 0), (File.ReadAllText(_test.ConfigFile), (await _test.Store.CertificatesAsync()).Count));

        await ImportAsync(leaf);
        _test.Store.FailWrites(_ => true);

        Assert.Equal(ImportOutcome.Unchanged, (await ImportAsync(leaf)).Outcome);
    }

    [Fact]
    public async Task Only_a_newer_certificate_that_loses_no_name_replaces_the_stored_one()
    {
        var (older, stored, narrow, newer) = (
            Issue(9, "a.example", "b.example"),
            Issue(5, "a.example", "b.example"),
            Issue(2, "a.example"),
            Issue(1, "a.example", "b.example", "c.example")
        );
        await ImportAsync(stored);

        Assert.Contains("newer", (await ImportAsync(older)).Notes[0]);
        Assert.Contains("lacks b.example", (await ImportAsync(narrow)).Notes[0]);
        Assert.StartsWith(stored.CertificatePem, Assert.Single(await _test.Store.CertificatesAsync()).Chain);
        Assert.Equal(ImportOutcome.Updated, (await ImportAsync(newer)).Outcome);
        Assert.StartsWith(newer.CertificatePem, (await _test.Engine.GetAsync("c.example")).ChainPem);
    }

    [Fact]
    public async Task Of_a_sites_generations_only_the_newest_is_taken()
    {
        TestLeaf[] leaves =
        [
            Issue(200, "given-up.example", "a.example"),
            Issue(1, "a.example"),
            Issue(70, "a.example"),
        ];

        var results = await _test.Engine.ImportPemAsync(
            _test.Folder.Write("all.pem", string.Concat(leaves.Select(leaf => leaf.FullChainPem + leaf.KeyPem)))
        );

        Assert.Equal(
            [ImportOutcome.Added, ImportOutcome.Skipped, ImportOutcome.Skipped],
            results.Select(result => result.Outcome)
        );
        Assert.StartsWith(leaves[1].CertificatePem, Assert.Single(await _test.Store.CertificatesAsync()).Chain);
    }

    [Fact]
    public async Task A_wrong_key_the_accounts_key_and_another_tenants_name_are_refused()
    {
        _test.Site("theirs.example", new { tenant = "them" });
        var leaf = Issue(1, "a.example");
        await _test.Store.SetAccountAsync(new(new(new(_test.DirectoryUrl, "ops@example.com"), leaf.KeyPem)), default);

        var unpaired = await _test.Engine.ImportPemAsync(
            _test.Folder.Write("wrong.pem", leaf.FullChainPem + Issue(1, "a.example").KeyPem)
        );

        Assert.Contains("None of the private keys", unpaired[0].Error);
        Assert.Contains("the account's", (await ImportAsync(leaf)).Error);
        Assert.Contains(
            "another tenant",
            (await ImportAsync(Issue(1, "mine.example", "theirs.example"), new() { Tenant = "me" })).Error
        );
        Assert.Empty(await _test.Store.CertificatesAsync());
    }

    [Fact]
    public async Task The_certificate_is_written_under_the_sites_lease_before_the_site_exists()
    {
        (string Lease, Site Site)? seen = null;
        _test.Store.BeforeWrite = async write =>
            seen = (((CertificateWrite)write).Lease.Name, await _test.Engine.Sites.GetAsync("a.example"));

        await ImportAsync(Issue(1, "a.example"));

        Assert.Equal((StoredNames.SiteLease(DomainName.Parse("a.example")), null), seen);
    }

    [Fact]
    public async Task A_certificate_with_a_damaged_key_id_fails_alone()
    {
        var (good, bad) = (Issue(1, "good.example"), Issue(1, "bad.example"));
        var der = bad.ToCertificate().RawData;
        byte[] authorityKeyId = [0x55, 0x1D, 0x23, 0x04, 0x18, 0x30];
        der[der.AsSpan().IndexOf(authorityKeyId) + authorityKeyId.Length] = 0x7F;
        var damaged = _test.Folder.Write("in/bad.pem", bad.KeyPem + PemEncoding.WriteString("CERTIFICATE", der));
        _test.Folder.Write("in/issuers.pem", _ca.ChainPem);
        _test.Folder.Write("in/good.pem", good.KeyPem + good.CertificatePem);

        var results = await _test.Engine.ImportPemAsync(_test.Folder["in"]);

        Assert.Equal([ImportOutcome.Added, ImportOutcome.Failed], results.Select(result => result.Outcome));
        Assert.Equal((damaged, true), (results[1].Source, results[1].Error.Contains("is damaged")));
    }

    private TestLeaf Issue(int daysAgo, params string[] names) =>
        _ca.Issue(names, notBefore: _test.Clock.GetUtcNow().AddDays(-daysAgo), lifetime: TimeSpan.FromDays(90));

    private async Task<ImportResult> ImportAsync(TestLeaf leaf, ImportOptions options = null) =>
        Assert.Single(
            await _test.Engine.ImportPemAsync(
                _test.Folder.Write("bundle.pem", leaf.KeyPem + leaf.FullChainPem),
                options
            )
        );
}
