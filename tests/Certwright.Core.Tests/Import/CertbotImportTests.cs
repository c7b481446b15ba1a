using System.Text.Json.Nodes;
using Certwright.Acme;
using Certwright.Import.Certbot;

namespace Certwright.Core.Tests.Import;

/// <summary>Folders laid out by hand, for what one real certbot run cannot show.</summary>
public sealed class CertbotImportTests : IAsyncLifetime
{
    private const string Server = "https://127.0.0.1:1/dir";

    private readonly TestEngine _test = new TestEngine().Defaults(new { directoryUrl = Server });
    private readonly TestCertificates _ca = new();

    private string Folder => _test.Folder["certbot"];

    public Task InitializeAsync() => Task.CompletedTask;

    public Task DisposeAsync() => _test.DisposeAsync().AsTask();

    [Fact]
    public async Task Each_site_keeps_its_own_account_with_or_without_an_address_and_ours_stays()
    {
        using var ours = PrivateKey.Generate(KeyType.EcP256);
        await _test.Store.SetAccountAsync(new(new(new(Server, "ops@example.com"), ours.ToPem())), default);
        Dictionary<string, PublicKey> keys = new()
        {
            ["aa"] = Account("aa", null),
            ["bb"] = Account("bb", null),
            ["cc"] = Account("cc", "old@example.com"),
            ["dd"] = Account("dd", "ops@example.com"),
        };
        Account("unused", null);
        keys.Keys.ToList().ForEach(id => Lineage($"{id}.example", id));

        var planned = await _test.Engine.ImportCertbotAsync(Folder, new() { DryRun = true });
        Assert.Single(await _test.Store.AccountsAsync());
        var results = await _test.Engine.ImportCertbotAsync(Folder);

        Assert.Equal(
            planned.Select(result => (result.Account, result.Subject, ImportOutcome.Added)),
            results.Select(result => (result.Account, result.Subject, result.Outcome))
        );
        Assert.Equal(
            ["certbot-aa", "certbot-bb", "certbot-dd", "certbot-unused", "old@example.com", "ops@example.com"],
            (await _test.Store.AccountsAsync()).Select(account => account.Id.Name).Order()
        );
        foreach (var (id, key) in keys)
        {
            Assert.Equal(
                key,
                await (
                    await _test.Engine.OpenAccountAsync(new() { Subject = DomainName.Parse($"{id}.example") })
                ).GetKeyAsync()
            );
        }

        Assert.Equal(ours.PublicKey, await (await _test.Engine.OpenAccountAsync()).GetKeyAsync());
        Assert.All(await _test.Engine.ImportCertbotAsync(Folder), result =>
            Assert.Equal(ImportOutcome.Unchanged, result.Outcome)
        );
    }

    [Fact]
    public async Task A_repeat_does_not_undo_a_rollover()
    {
        Account("aa", null);
        Lineage("a.example", "aa");
        await _test.Engine.ImportCertbotAsync(Folder);
        using var rolled = PrivateKey.Generate(KeyType.EcP256);
        await _test.Store.SetAccountAsync(
            new(Assert.Single(await _test.Store.AccountsAsync()) with { PrivateKey = rolled.ToPem() }),
            default
        );

        await _test.Engine.ImportCertbotAsync(Folder);

        Assert.Equal(rolled.ToPem(), Assert.Single(await _test.Store.AccountsAsync()).PrivateKey);
    }

    [Fact]
    public async Task Options_become_settings_and_the_rest_is_listed_without_its_values()
    {
        _test.Defaults(new { directoryUrl = "local" });
        Lineage(
            "a.example",
            "gone",
            "authenticator = nginx\nreuse_key = True\npreferred_chain = \"Root, X1\"\nrenew_before_expiry = 20 days\nrenew_hook = curl -u me:hunter2 x\nmust_staple = True"
        );
        Lineage("broken.example", "gone");
        File.Copy(
            _test.Folder["certbot/archive/a.example/privkey10.pem"],
            _test.Folder["certbot/archive/broken.example/privkey10.pem"],
            overwrite: true
        );

        var results = await _test.Engine.ImportCertbotAsync(Folder);

        Assert.Contains(
            "is not the key",
            Assert.Single(results, result => result.Outcome == ImportOutcome.Failed).Error
        );
        var notes = string.Join('\n', Assert.Single(results, result => result.Outcome == ImportOutcome.Added).Notes);
        Assert.All(["nginx", "renew_hook", "must_staple", "account is not in this folder"], word =>
            Assert.Contains(word, notes)
        );
        Assert.DoesNotContain("hunter2", notes);
        var settings = (await _test.Engine.Sites.GetAsync("a.example")).Settings;
        Assert.True(
            JsonNode.DeepEquals(
                Json.Of(
                    new
                    {
                        reuseKey = true,
                        preferredChain = "Root, X1",
                        renewOffset = "-20d",
                        directoryUrl = Server,
                    }
                ),
                settings
            ),
            settings.ToJsonString()
        );
    }

    [Theory]
    [InlineData("webroot_path = /srv/www,\n[[webroot_map]]", "/srv/www")]
    [InlineData(
        "[[webroot_map]]\na.example = /srv/a.example/html\nb.example = /srv/b.example/html/",
        "/srv/{domain}/html"
    )]
    [InlineData("[[webroot_map]]\na.example = /srv/one\nb.example = /srv/two", null)]
    [InlineData("webroot_path = /srv/${env:HOME},", null)]
    public void A_webroot_is_mapped_when_one_folder_or_pattern_serves_all_names(string lines, string? root)
    {
        var file = CertbotFile.Read(_test.Folder.Write("a.conf", $"[renewalparams]\nauthenticator = webroot\n{lines}"));

        var mapped = new CertbotSettings(file, [DomainName.Parse("a.example"), DomainName.Parse("b.example")], 80);

        Assert.Equal(root, (string)mapped.Settings["challenges"]?["http-01"]["documentRoot"]);
        Assert.Equal(root is null ? 1 : 0, mapped.Notes.Count);
    }

    [Fact]
    public void Switches_are_read_in_any_letter_case()
    {
        var text = "authenticator = standalone\nreuse_key = true\nmust_staple = FALSE\nautorenew = false";

        var mapped = new CertbotSettings(CertbotFile.Read(_test.Folder.Write("a.conf", text)), [], 80);

        Assert.True((bool)mapped.Settings["reuseKey"]);
        Assert.Contains("autorenew", Assert.Single(mapped.Notes));
    }

    [Fact]
    public async Task Another_folder_is_refused() =>
        Assert.Contains(
            "/etc/letsencrypt",
            (
                await Assert.ThrowsAsync<ConfigException>(() => _test.Engine.ImportCertbotAsync(_test.Folder.Path))
            ).Message
        );

    private PublicKey Account(string id, string email)
    {
        using var key = PrivateKey.Generate(KeyType.EcP256);
        object body = email is null ? new { } : new { contact = new[] { $"mailto:{email}" } };
        _test.Folder.Write(
            $"certbot/accounts/127.0.0.1:1/dir/{id}/regr.json",
            Json.Of(new { body, uri = $"https://127.0.0.1:1/acct/{id}" }).ToJsonString()
        );
        File.WriteAllBytes(
            _test.Folder[$"certbot/accounts/127.0.0.1:1/dir/{id}/private_key.json"],
            key.Export(KeyFormat.Jwk)
        );
        return key.PublicKey;
    }

    // As a copy that lost its links: only the archive is there, and the paths in the renewal file lead nowhere.
    private void Lineage(string name, string account, string options = "authenticator = standalone")
    {
        var leaf = _ca.Issue([name]);
        _test.Folder.Write($"certbot/archive/{name}/fullchain9.pem", "an older one");
        _test.Folder.Write($"certbot/archive/{name}/fullchain10.pem", leaf.FullChainPem);
        _test.Folder.Write($"certbot/archive/{name}/privkey10.pem", leaf.KeyPem);
        _test.Folder.Write(
            $"certbot/renewal/{name}.conf",
            $"version = 2.1.0\nfullchain = {_test.Folder["gone"]}\n[renewalparams]\naccount = {account}\nserver = {Server}\n{options}\n"
        );
    }
}
