using System.Security.Cryptography;
using System.Text.Json.Nodes;
using Certwright.Acme;

namespace Certwright.Core.Tests.Import;

/// <summary>What holds for every client's files. An import contacts no CA, so the public ones here are only names.</summary>
public sealed class ClientImportTests : IAsyncLifetime
{
    private const string Configured = "https://127.0.0.1:1/dir";
    private const string Production = "https://acme-v02.api.letsencrypt.org/directory";
    private const string Staging = "https://acme-staging-v02.api.letsencrypt.org/directory";

    private readonly TestEngine _test = new TestEngine().Defaults(new { directoryUrl = Configured });
    private readonly TestCertificates _ca = new();

    public static TheoryData<string> Clients => ClientFiles.Names;

    public Task InitializeAsync() => Task.CompletedTask;

    public Task DisposeAsync() => _test.DisposeAsync().AsTask();

    [Theory]
    [MemberData(nameof(Clients))]
    public async Task A_site_comes_with_its_certificate_its_CA_and_its_account(string client)
    {
        var files = ClientFiles.Of(client, _test.Folder);
        var leaf = Issue(5, "a.example", "www.a.example");
        var source = files.Add("a.example", leaf, Production);

        var planned = await files.ImportAsync(_test.Engine, new() { DryRun = true });
        Assert.Empty(await _test.Store.AccountsAsync());
        var results = await files.ImportAsync(_test.Engine);

        Assert.Equal(planned.Select(Summary), results.Select(Summary));
        Assert.Equal(
            [$"Added {ClientFiles.Email} {Production}", $"Added a.example {Production}"],
            results.Select(Summary)
        );
        Assert.Equal(source, results[1].Source);
        Assert.Equal(leaf.FullChainPem, Assert.Single(await _test.Store.CertificatesAsync()).Chain);
        var account = Assert.Single(await _test.Store.AccountsAsync());
        Assert.Equal(ClientFiles.AccountKey, PublicKey.Parse(account.PrivateKey));
        Assert.Equal(ClientFiles.AccountUrl(Production), account.Url);
        var settings = (await _test.Engine.Sites.GetAsync("www.a.example")).Settings;
        Assert.Equal(
            ("letsencrypt", ClientFiles.Email),
            ((string)settings["directoryUrl"], (string)settings["subscriberEmail"])
        );
        Assert.All(await files.ImportAsync(_test.Engine), result =>
            Assert.Equal(ImportOutcome.Unchanged, result.Outcome)
        );
    }

    [Theory]
    [MemberData(nameof(Clients))]
    public async Task A_newer_staging_certificate_loses_to_production_even_with_more_names(string client)
    {
        var files = ClientFiles.Of(client, _test.Folder);
        var production = Issue(100, "a.example");
        var winner = files.Add("a.example", production, Production);
        files.Add("a.example", Issue(1, "a.example", "new.a.example"), Staging, twin: true);

        var results = await files.ImportAsync(_test.Engine);

        Assert.Equal(production.FullChainPem, Assert.Single(await _test.Store.CertificatesAsync()).Chain);
        var loser = Assert.Single(results, result => result.Outcome == ImportOutcome.Skipped);
        Assert.Equal(Staging, loser.DirectoryUrl);
        Assert.All([winner, "test CA", "new.a.example"], words => Assert.Contains(words, Notes(loser)));
    }

    [Theory]
    [InlineData("certbot", Configured, Production)]
    [InlineData("caddy", Configured, Production)]
    [InlineData("traefik", Configured, Production)]
    [InlineData("acmesh", Configured, Production)]
    [InlineData("certbot", Staging, Production)]
    public async Task The_configured_CA_wins_over_a_newer_certificate(string client, string configured, string other)
    {
        _test.Defaults(new { directoryUrl = configured });
        var files = ClientFiles.Of(client, _test.Folder);
        files.Add("a.example", Issue(9, "a.example"), configured);
        files.Add("a.example", Issue(1, "a.example"), other, twin: true);

        var results = await files.ImportAsync(_test.Engine);

        Assert.Equal(configured, Assert.Single(await _test.Store.CertificatesAsync()).Id.DirectoryUrl);
        Assert.Contains("configured CA", Notes(results.Single(result => result.Outcome == ImportOutcome.Skipped)));
    }

    [Theory]
    [MemberData(nameof(Clients))]
    public async Task A_staging_certificate_never_takes_over_a_site_that_is_here(string client)
    {
        _test.Site("a.example");
        var files = ClientFiles.Of(client, _test.Folder);
        files.Add("a.example", Issue(1, "a.example"), Staging);
        files.Add("b.example", Issue(1, "b.example"), Staging);

        var results = await files.ImportAsync(_test.Engine);

        Assert.Empty((await _test.Engine.Sites.GetAsync("a.example")).Settings);
        Assert.Equal("b.example", Assert.Single(await _test.Store.CertificatesAsync()).Id.Subject.Value);
        Assert.Contains("Left out", Notes(results.Single(result => result.Subject?.Value == "a.example")));
        Assert.Contains("do not trust", Notes(results.Single(result => result.Subject?.Value == "b.example")));
    }

    [Theory]
    [InlineData("certbot", null, "RSA-2048")]
    [InlineData("certbot", "RSA-2048", "EC-P256")]
    [InlineData("acmesh", "RSA-2048", "EC-P256")]
    [InlineData("traefik", null, "RSA-2048")]
    public async Task The_twin_with_another_key_type_is_named(string client, string? configured, string leftOut)
    {
        _test.Defaults(new { serverKeyType = configured });
        using var rsa = RSA.Create(2048);
        var files = ClientFiles.Of(client, _test.Folder);
        files.Add("a.example", Issue(1, "a.example"), Configured);
        files.Add("a.example", _ca.Issue(["a.example"], rsa, DaysAgo(2)), Configured, twin: true);

        var results = await files.ImportAsync(_test.Engine);

        var notes = Notes(results.Single(result => result.Outcome == ImportOutcome.Skipped));
        Assert.Contains($"Left out: this {leftOut} certificate", notes);
        Assert.Contains("serverKeyType", notes);
    }

    [Fact]
    public async Task A_bare_staging_certificate_is_told_by_its_issuer_and_gives_way_to_an_older_one()
    {
        var staging = new TestCertificates(name: "(STAGING) Pretend").Issue(["a.example"], notBefore: DaysAgo(1));
        var production = Issue(9, "a.example");
        await _test.Engine.ImportPemAsync(_test.Folder.Write("in/staging.pem", staging.FullChainPem + staging.KeyPem));
        _test.Folder.Write("in/production.pem", production.FullChainPem + production.KeyPem);

        var results = await _test.Engine.ImportPemAsync(_test.Folder["in"]);

        Assert.Equal([ImportOutcome.Updated, ImportOutcome.Skipped], results.Select(result => result.Outcome));
        Assert.Equal(production.FullChainPem, Assert.Single(await _test.Store.CertificatesAsync()).Chain);
    }

    [Theory]
    [InlineData("certbot")]
    [InlineData("acmesh")]
    public async Task An_empty_renewal_file_leaves_the_site_with_the_configured_CA(string client)
    {
        var files = ClientFiles.Of(client, _test.Folder);
        File.WriteAllText(files.Add("a.example", Issue(1, "a.example"), Production), "");

        var results = await files.ImportAsync(_test.Engine);

        Assert.Null((await _test.Engine.Sites.GetAsync("a.example")).Settings["directoryUrl"]);
        Assert.Equal(Configured, Assert.Single(await _test.Store.CertificatesAsync()).Id.DirectoryUrl);
        Assert.Contains("Its CA is not known", Notes(results.Single(result => result.Subject is not null)));
        Assert.Equal(Production, Assert.Single(await _test.Store.AccountsAsync()).Id.DirectoryUrl);
    }

    [Fact]
    public async Task A_site_that_moves_to_another_CA_or_keeps_its_own_says_so()
    {
        _test.Site("moves.example").Site("stays.example", new { directoryUrl = Configured });
        var files = new ClientFiles.Caddy(_test.Folder);
        files.Add("moves.example", Issue(1, "moves.example"), Production);
        files.Add("stays.example", Issue(2, "stays.example"), Production);

        var results = await files.ImportAsync(_test.Engine);

        Assert.Contains($"now orders from {Production}", Notes(results[1]));
        Assert.Contains("Left out: its CA and account", Notes(results[2]));
    }

    [Theory]
    [InlineData(
        "certbot",
        "cli.ini",
        "email = a@b.example\npre-hook = stop hunter2\ndeploy_hook=x",
        "pre-hook deploy_hook"
    )]
    [InlineData("certbot", "cli.ini", "post-hook: curl hunter2 -d a=b\n--pre-hook x hunter2=1", "post-hook pre-hook")]
    [InlineData(
        "acmesh",
        "account.conf",
        "NOTIFY_HOOK='slack'\nSAVED_CF_Token='hunter2'",
        "NOTIFY_HOOK SAVED_CF_Token"
    )]
    public async Task Options_for_all_certificates_are_listed_without_their_values(
        string client,
        string file,
        string text,
        string keys
    )
    {
        var files = ClientFiles.Of(client, _test.Folder);
        files.Add("a.example", Issue(1, "a.example"), Configured);
        var path = files.Write(file, text);

        var result = Assert.Single(await files.ImportAsync(_test.Engine), result => result.Source == path);

        Assert.Equal(keys.Split(' '), result.Notes.Select(note => note.Split('"')[1]));
        Assert.DoesNotContain("hunter2", Notes(result));
    }

    [Theory]
    [InlineData("certbot", "# f\u00FCr a\npreferred_chain = Stra\u00DFe\n")]
    [InlineData("acmesh", "# f\u00FCr a\nLe_Preferred_Chain='Stra\u00DFe'\n")]
    public async Task A_legacy_code_page_costs_only_the_value_that_has_an_accent(string client, string lines)
    {
        var files = ClientFiles.Of(client, _test.Folder);
        File.AppendAllText(
            files.Add("a.example", Issue(1, "a.example"), Production),
            lines,
            System.Text.Encoding.Latin1
        );

        var site = (await files.ImportAsync(_test.Engine))[1];

        Assert.Equal((ImportOutcome.Added, Production), (site.Outcome, site.DirectoryUrl));
        Assert.Contains("preferred_chain", Assert.Single(site.Notes), StringComparison.OrdinalIgnoreCase);
        Assert.Null((await _test.Engine.Sites.GetAsync("a.example")).Settings["preferredChain"]);
    }

    [Theory]
    [MemberData(nameof(Clients))]
    public async Task A_wrong_key_fails_its_own_certificate_only(string client)
    {
        var files = ClientFiles.Of(client, _test.Folder);
        var (good, bad) = (Issue(1, "good.example"), Issue(1, "bad.example"));
        files.Add(
            "bad.example",
            new()
            {
                CertificatePem = bad.CertificatePem,
                ChainPem = "",
                KeyPem = good.KeyPem,
            },
            Configured
        );
        files.Add("good.example", good, Configured);

        var results = await files.ImportAsync(_test.Engine);

        Assert.Contains("is not the key", results.Single(result => result.Outcome == ImportOutcome.Failed).Error);
        Assert.Equal("good.example", Assert.Single(await _test.Store.CertificatesAsync()).Id.Subject.Value);
    }

    [Theory]
    [MemberData(nameof(Clients))]
    public async Task Another_folder_is_refused(string client)
    {
        var files = ClientFiles.Of(client, _test.Folder);
        files.Write("notes/readme.txt", "Not a client's.");

        var error = await Assert.ThrowsAsync<ConfigException>(() => files.ImportAsync(_test.Engine));

        Assert.Contains(files.Path, error.Message);
    }

    [Fact]
    public async Task Traefik_1_has_no_resolvers_and_an_unknown_CA_must_be_configured()
    {
        const string Private = "https://127.0.0.1:2/acme/directory";
        var files = new ClientFiles.Traefik(_test.Folder);
        files.Add("a.example", Issue(1, "a.example"), Private);
        files.Write("acme.json", files.Resolvers.Single().Value.ToJsonString());

        var results = await _test.Engine.ImportTraefikAsync(files.Path, new() { DryRun = true });

        Assert.Contains("Its CA is not known", Notes(results[0]));
        Assert.Contains("account at 127.0.0.1:2", Notes(results[1]));
        await using var configured = new TestEngine().Defaults(new { directoryUrl = Private });
        var again = await files.ImportAsync(configured.Engine);
        Assert.Equal([$"Added {ClientFiles.Email} {Private}", $"Added a.example {Private}"], again.Select(Summary));
    }

    [Fact]
    public async Task An_older_Caddy_names_its_CA_only_in_a_folder_and_its_own_CA_is_left_out()
    {
        const string ZeroSsl = "https://acme.zerossl.com/v2/DV90";
        var files = new ClientFiles.Caddy(_test.Folder);
        var wildcard = files.Add("*.a.example", Issue(1, "*.a.example"), ZeroSsl);
        File.WriteAllText(Path.ChangeExtension(wildcard, ".json"), """{ "issuer_data": null }""");
        files.Write("certificates/local/localhost/localhost.crt", Issue(1, "localhost").FullChainPem);

        var results = await files.ImportAsync(_test.Engine);

        Assert.Equal((ImportOutcome.Added, ZeroSsl), (results[1].Outcome, results[1].DirectoryUrl));
        Assert.Contains("dns-01", Notes(results[1]));
        Assert.Contains("Caddy's own CA", Notes(results[2]));
    }

    [Fact]
    public async Task The_options_of_acme_sh_become_settings_and_the_rest_is_listed()
    {
        var files = new ClientFiles.AcmeSh(_test.Folder);
        var path = files.Add("a.example", Issue(1, "a.example", "b.example"), Configured);
        File.AppendAllLines(
            path,
            [
                "Le_Alt='b.example'",
                "Le_Webroot='/srv/a.example/www,/srv/b.example/www/'",
                "Le_Preferred_Chain='__ACME_BASE64__START_SVNSRyBSb290IFgx__ACME_BASE64__END_'",
                "Le_RenewalDays='50'",
                "Le_ReloadCmd='curl -u me:hunter2 x'",
                "Le_RealKeyPath='/etc/nginx/a.key'",
            ]
        );
        var removed = files.Add("removed.example", Issue(1, "removed.example"), Configured);
        File.Move(removed, $"{removed}.removed");

        var results = await files.ImportAsync(_test.Engine);

        var expected = JsonNode.Parse(
            """
            { "challenges": { "http-01": { "module": "acme-http-01-webroot", "documentRoot": "/srv/{domain}/www" } },
              "reuseKey": true, "preferredChain": "ISRG Root X1", "renewOffset": "50d", "subscriberEmail": "old@example.com" }
            """
        );
        var settings = (await _test.Engine.Sites.GetAsync("a.example")).Settings;
        Assert.True(JsonNode.DeepEquals(expected, settings), settings.ToJsonString());
        Assert.Equal(["Le_ReloadCmd", "Le_RealKeyPath"], results[1].Notes.Select(note => note.Split(' ', '.')[2]));
        Assert.DoesNotContain("hunter2", Notes(results[1]));
        Assert.Contains("no longer renews it", Notes(results[2]));
    }

    private static string Notes(ImportResult result) => string.Join(' ', result.Notes);

    private static string Summary(ImportResult result) =>
        $"{result.Outcome} {result.Account?.Name ?? result.Subject?.Value} {result.DirectoryUrl} {Notes(result)}".Trim();

    private DateTimeOffset DaysAgo(int days) => _test.Clock.GetUtcNow().AddDays(-days);

    private TestLeaf Issue(int daysAgo, params string[] names) => _ca.Issue(names, notBefore: DaysAgo(daysAgo));
}
