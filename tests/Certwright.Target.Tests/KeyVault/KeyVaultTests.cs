namespace Certwright.Target.Tests.KeyVault;

public sealed class KeyVaultTests : IDisposable
{
    private readonly VaultFake _vault = new();
    private readonly TargetRig _rig;

    public KeyVaultTests() =>
        _rig = new("KeyVault", new FakeHandler(_vault.Answer))
        {
            Options = new
            {
                vaultUrl = VaultFake.Url,
                tenantId = VaultFake.Tenant,
                clientId = $"{Guid.NewGuid()}",
                clientSecret = VaultFake.Secret,
            },
        };

    public void Dispose() => _rig.Dispose();

    [Fact]
    public async Task Passes_the_target_kit()
    {
        VaultVersion Latest(TargetSite site) =>
            _vault
                .Certificates.Values.Select(versions => versions[^1])
                .SingleOrDefault(version => (string)version.Tags["certwright-subject"] == $"{site}");

        await _rig.PassKitAsync(
            new()
            {
                ReadChain = (site, _) =>
                    Task.FromResult(string.Join('\n', Latest(site)?.Chain.Select(c => c.ExportCertificatePem()) ?? [])),
                Damage = (site, _) => Task.FromResult(Latest(site).Enabled = false),
            },
            "commit"
        );

        Assert.Empty(_vault.Certificates);
    }

    [Fact]
    public async Task A_renewal_is_one_new_version_that_keeps_the_tags()
    {
        var (first, second) = (
            TargetRig.Certificate("my-shop.example.com"),
            TargetRig.Certificate("my-shop.example.com")
        );
        await _rig.Create().DeliverAsync(first);
        var versions = _vault.Certificates["my--shop-example-com"];
        versions[0].Tags["team"] = "edge";

        await _rig.Create().DeliverAsync(second);
        await _rig.Create().DeliverAsync(second);

        Assert.Equal([first.Serial, second.Serial], versions.Select(version => version.Chain[0].SerialNumber));
        Assert.Equal("edge", (string)versions[1].Tags["team"]);
    }

    [Fact]
    public async Task A_login_service_that_cannot_be_reached_is_not_blamed_on_the_secret()
    {
        FakeReply Answer(FakeRequest request) =>
            request.Url.Host == new Uri(VaultFake.Url).Host
                ? _vault.Answer(request)
                : throw new HttpRequestException("Refused");
        using var rig = new TargetRig("KeyVault", new FakeHandler(Answer)) { Options = _rig.Options };

        Assert.Contains("Check authorityUrl", await rig.Create().CheckAsync().FailureAsync());
    }

    [Fact]
    public async Task A_wrong_secret_and_a_missing_role_each_get_their_remedy()
    {
        var refused = await _rig.Create(new { clientSecret = "a-wrong-secret" }).CheckAsync().FailureAsync();
        _vault.HasRole = false;

        Assert.Contains("has not expired", refused);
        Assert.DoesNotContain("a-wrong-secret", refused);
        Assert.Contains("Certificates Officer", await _rig.Create().CheckAsync().FailureAsync());
    }
}
