namespace Certwright.Admin.Tests.Rules;

public sealed class RefusedNameTests : IAsyncLifetime
{
    private readonly TempFolder _folder = new();
    private CertwrightEngine _engine;

    public Task InitializeAsync()
    {
        _folder.Write(
            "config.json",
            $$"""
            {
              "defaults": {
                "directoryUrl": "https://127.0.0.1:{{Ports.Next()}}/dir", "dnsResolvers": ["127.0.0.1:{{Ports.Next()}}"],
                "challenges": { "dns-persist-01": {} },
                "onboarding": { "reserved": ["example.net", "admin.apps.example.net"] },
                "tenants": { "*": { "allowed": ["apps.example.net"], "origins": ["shop"] } }
              },
              "origins": { "shop": "http://127.0.0.1:1", "internal": "http://127.0.0.1:2" },
              "routes": [{ "host": ["mail.example.org", "*.vpn.example.org"], "passthrough": "127.0.0.1:1" }],
              "sites": [
                { "subject": "operator.example.com" }, { "subject": "*.apps.example.net" },
                { "subject": "other.example.com", "tenant": "other" },
                { "subject": "own.example.com", "tenant": "t1", "issue": { "ours": 1 }, "metadata": "text", "origin": 7 }
              ]
            }
            """
        );
        _engine = new(new() { ConfigDirectory = _folder.Path });
        return Task.CompletedTask;
    }

    public async Task DisposeAsync()
    {
        await _engine.DisposeAsync();
        _folder.Dispose();
    }

    [Theory]
    [InlineData("com", "forbidden")]
    [InlineData("*.co.uk", "forbidden")]
    [InlineData("duckdns.org", "forbidden")]
    [InlineData("example.net", "forbidden")]
    [InlineData("www.example.net", "forbidden")]
    [InlineData("admin.apps.example.net", "forbidden")]
    [InlineData("*.apps.example.net", "name-taken")]
    [InlineData("a.b.operator.example.com", "name-taken")]
    [InlineData("*.operator.example.com", "name-taken")]
    [InlineData("*.other.example.com", "name-taken")]
    [InlineData("*.deep.other.example.com", "name-taken")]
    [InlineData("mail.example.org", "name-taken")]
    [InlineData("*.example.org", "name-taken")]
    [InlineData("a.vpn.example.org", "name-taken")]
    public async Task A_tenant_is_refused_a_name_that_is_nobodys_or_somebody_elses(string name, string code)
    {
        var refusal = await Assert.ThrowsAsync<RefusedException>(() => _engine.ForTenant("t1").AddAsync(new(name)));

        Assert.Equal(code, refusal.Code);
    }

    [Theory]
    [InlineData("shop.apps.example.net")]
    [InlineData("*.own.example.com")]
    [InlineData("blog.other.example.com")]
    [InlineData("mine.duckdns.org")]
    public async Task A_tenant_may_have_an_allowed_name_and_one_that_nobody_serves(string name)
    {
        await _engine.ForTenant("t1").AddAsync(new(name));

        Assert.Equal("t1", (await _engine.Sites.GetAsync(name)).Tenant);
    }

    [Theory]
    [InlineData("""{ "origin": "internal" }""", "forbidden")]
    [InlineData("""{ "selfCheck": "off" }""", "forbidden")]
    [InlineData("""{ "issue": "sometimes" }""", "invalid")]
    [InlineData("""{ "metadata": [1] }""", "invalid")]
    [InlineData("""{ "metadata": { "long": "FILL" } }""", "invalid")]
    public async Task A_tenant_is_refused_a_setting_that_is_not_granted_or_does_not_fit(string settings, string code)
    {
        var json = JsonNode.Parse(settings.Replace("FILL", new('x', 4096))).AsObject();

        var adding = _engine.ForTenant("t1").AddAsync(new("new.example.com") { Settings = json });

        Assert.Equal(code, (await Assert.ThrowsAsync<RefusedException>(() => adding)).Code);
    }

    [Fact]
    public async Task A_config_that_has_its_own_use_for_the_new_keys_is_only_warned_of()
    {
        List<string> warnings = [];
        _engine.Notified += raised => warnings.Add(raised is WarningEvent ? raised.Message : "");

        await _engine.RenewAsync(new() { Query = new() { Tenant = "t1" } });

        Assert.Empty(await _engine.ValidateAsync());
        Assert.Equal(3, warnings.Count(warning => warning.EndsWith("It is ignored.", StringComparison.Ordinal)));
        Assert.Null((await _engine.ForTenant("t1").GetAsync("own.example.com")).Site.Origin);
    }
}
