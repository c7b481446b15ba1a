using System.Buffers.Text;
using System.Security.Cryptography;
using Certwright.Acme;
using Certwright.Configuration;

namespace Certwright.Core.Tests.Accounts;

[Collection(CaLab.Name)]
public sealed class AccountTests(CaLab lab)
{
    [Fact]
    public async Task Twenty_first_orders_register_once_and_renewals_need_no_binding()
    {
        await using var test = lab.OnPebble(Names.Numbered(20));
        var hmacKey = Base64Url.EncodeToString(RandomNumberGenerator.GetBytes(32));
        test.Defaults(new { directoryUrl = await lab.AddLocalCaAsync(test, new() { ["kid-1"] = hmacKey }) });
        Assert.Contains(
            "$.defaults.externalAccountBinding",
            (await test.ExpectAsync(RenewalOutcome.Failed, "s000.example.com")).Message
        );

        await test.Defaults(new { externalAccountBinding = new { kid = "kid-1", hmacKey } })
            .ExpectAllAsync(RenewalOutcome.Issued, 20);
        await test.Defaults(new { externalAccountBinding = (string)null }).RestartAsync();
        await test.ExpectAsync(RenewalOutcome.Renewed, "s000.example.com", force: true);

        Assert.Equal(1, test.Wire.Count(Step.NewAccount));
    }

    [Fact]
    public async Task Without_agreement_the_terms_are_shown_and_no_account_is_made()
    {
        await using var test = lab.OnPebble("example.com").Defaults(new { agreeToTerms = false });

        var error = await test.ExpectAsync(RenewalOutcome.Failed);

        Assert.Contains("$.defaults.agreeToTerms", error.Message);
        Assert.Contains("data:text/plain", error.Message);
        Assert.Equal(0, test.Wire.Count(Step.NewAccount));
    }

    [Fact]
    public async Task The_key_is_saved_before_registering_and_found_again_after_a_lost_reply()
    {
        await using var test = lab.OnPebble("example.com");
        test.Wire.Fault = async exchange =>
            exchange.Step == Step.NewAccount && await exchange.Forward() is not null
                ? throw new HttpRequestException("reset")
                : null;
        await test.ExpectAsync(RenewalOutcome.Failed);
        var saved = Assert.Single(await test.Store.AccountsAsync());

        test.Wire.Fault = null;
        await test.ExpectAsync(RenewalOutcome.Issued, "example.com");

        Assert.Equal(saved.PrivateKey, Assert.Single(await test.Store.AccountsAsync()).PrivateKey);
        Assert.Equal(
            [null, null, null, true],
            test.Wire.Payloads(Step.NewAccount).Select(payload => (bool?)payload["onlyReturnExisting"])
        );
    }

    [Fact]
    public async Task An_account_that_the_CA_has_forgotten_is_registered_again_with_its_key()
    {
        await using var test = lab.OnPebble("example.com");
        using var key = PrivateKey.Generate(KeyType.EcP256);
        var url = new Uri(new Uri(test.DirectoryUrl), "/my-account/ffffff").AbsoluteUri;
        await test.Store.SetAccountAsync(
            new(new(new(test.DirectoryUrl, "ops@example.com"), key.ToPem()) { Url = url }),
            default
        );

        await test.ExpectAsync(RenewalOutcome.Issued);

        var account = Assert.Single(await test.Store.AccountsAsync());
        Assert.Equal(key.ToPem(), account.PrivateKey);
        Assert.NotEqual(url, account.Url);
    }

    [Fact]
    public async Task A_deactivated_account_is_reported_and_never_replaced()
    {
        await using var test = lab.OnPebble("example.com");
        await test.ExpectAsync(RenewalOutcome.Issued);
        var stored = Assert.Single(await test.Store.AccountsAsync());
        using var client = new AcmeClient(new() { DirectoryUrl = new(test.DirectoryUrl), HttpHandler = test.Wire });
        using var key = PrivateKey.Parse(stored.PrivateKey);
        await client.UseAccount(key, new(stored.Url)).DeactivateAsync();

        var error = await test.ExpectAsync(RenewalOutcome.Failed, force: true);

        Assert.Contains("certwright account check", error.Remedy);
        Assert.Equal(stored, Assert.Single(await test.Store.AccountsAsync()));
    }

    [Fact]
    public async Task An_account_key_that_cannot_be_read_is_named_and_left_as_it_is()
    {
        await using var test = lab.OnPebble("example.com");
        await test.Store.SetAccountAsync(new(new(new(test.DirectoryUrl, "ops@example.com"), "\0\0\0")), default);

        Assert.Contains("account ops@example.com", (await test.ExpectAsync(RenewalOutcome.Failed)).Message);

        Assert.Equal("\0\0\0", Assert.Single(await test.Store.AccountsAsync()).PrivateKey);
    }

    [Fact]
    public async Task Tenants_share_an_account_unless_their_rules_give_them_their_own()
    {
        await using var test = lab.OnPebble("op.example.com")
            .Defaults("""{ "tenants": { "*": { "ownAccount": true }, "shared": {} } }""")
            .Site("a1.example.com", new { tenant = "a" })
            .Site("a2.example.com", new { tenant = "a" })
            .Site("b.example.com", new { tenant = "b" })
            .Site("c.example.com", new { tenant = "shared" });

        await test.ExpectAllAsync(RenewalOutcome.Issued, 5);

        var accounts = await test.Store.AccountsAsync();
        Assert.Equal(
            ["ops@example.com", "ops@example.com#tenant-a", "ops@example.com#tenant-b"],
            accounts.Select(account => account.Id.Name).Order(StringComparer.Ordinal)
        );
        Assert.Equal(3, accounts.DistinctBy(account => account.Url).Count());
    }

    [Fact]
    public async Task The_CAs_own_root_is_trusted_through_caBundle_and_not_otherwise()
    {
        await using var test = lab.OnPebble("example.com");
        test.Configure = options => options.HttpHandler = null;

        Assert.Contains("caBundle", (await test.ExpectAsync(RenewalOutcome.Failed)).Remedy);
        Assert.Contains(
            "does not exist",
            (await test.Defaults(new { caBundle = "missing.pem" }).ExpectAsync(RenewalOutcome.Failed)).Message
        );
        await test.Defaults(new { caBundle = lab.Pebble.CaBundlePath }).ExpectAsync(RenewalOutcome.Issued);
    }

    [Fact]
    public async Task The_local_CA_starts_in_process_and_its_account_outlives_a_restart()
    {
        await using var test = new TestEngine()
            .Site("shop.localhost")
            .Root(new { listen = new { http = $"127.0.0.1:{Ports.Next()}" } })
            .Defaults(new { directoryUrl = "local", challenges = (string)null });
        await test.ExpectAsync(RenewalOutcome.Issued);
        var account = Assert.Single(await test.Store.AccountsAsync());

        await test.RestartAsync();
        await test.ExpectAsync(RenewalOutcome.Renewed, force: true);

        Assert.Equal(account, Assert.Single(await test.Store.AccountsAsync()));
        Assert.True(File.Exists(test.Part<ConfigPaths>().LocalCaRootFile));
    }
}
