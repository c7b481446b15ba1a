using System.Net;
using System.Text.Json.Nodes;
using Certwright.Acme;
using Microsoft.Extensions.Configuration;
using static Certwright.AspNetCore.Tests.ConfiguredHost;

namespace Certwright.AspNetCore.Tests;

public sealed class SectionTests : IDisposable
{
    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public async Task Sites_in_appsettings_are_served_and_follow_reloads_with_no_config_file()
    {
        await using var host = new ConfiguredHost(Section("{ 'Subject': 'a.localhost', 'Tenant': '42' }"));
        host.Builder.WebHost.UseCertwright();
        await host.StartAsync();
        Assert.Contains("a.localhost/42/", await host.VisitAsync("a.localhost"));

        host.Reload(Section("'b.localhost'"));

        // No visit asks for it, so the renewal service must find it.
        await Eventually.TrueAsync(() => File.Exists(host.Folder["greenlock.d/local/b.localhost/cert.pem"]));
        Assert.Contains("b.localhost//", await host.VisitAsync("b.localhost"));
        await Eventually.TrueAsync(async () =>
            await Record.ExceptionAsync(() => host.VisitAsync("a.localhost")) is not null
        );
        Assert.False(File.Exists(host.Folder["greenlock.d/config.json"]));

        host.Reload($"'Defaults': {{ {Defaults}, 'Concurrency': 0 }}, {Listen}, 'Sites': ['b.localhost']");
        await Eventually.TrueAsync(() => host.Warnings.Any(text => text.Contains("Certwright:Defaults:Concurrency")));
        Assert.Contains("b.localhost//", await host.VisitAsync("b.localhost"));

        static string Section(string site) => $"'Defaults': {{ {Defaults} }}, {Listen}, 'Sites': [{site}]";
    }

    [Fact]
    public async Task Real_environment_variables_and_user_secrets_set_up_a_host()
    {
        var id = $"CW{Guid.NewGuid():N}_";
        _folder.Write(
            $"Microsoft/UserSecrets/{id}/secrets.json",
            """{ "Certwright:Defaults:AgreeToTerms": "true", "Certwright:Sites:0:Tenant": "from-secrets" }"""
        );
        var variables = new Dictionary<string, string>
        {
            ["APPDATA"] = _folder.Path,
            [$"{id}CERTWRIGHT__DEFAULTS__DIRECTORYURL"] = "local",
            [$"{id}CERTWRIGHT__DEFAULTS__CHALLENGES__HTTP_01__MODULE"] = "acme-http-01-standalone",
            [$"{id}Certwright__Sites__0__Subject"] = "env.localhost",
            [$"{id}Certwright__Sites__0__Altnames__0"] = "www.env.localhost",
        };
        await using var host = new ConfiguredHost($"{Listen}, 'Sites': [{{ 'Subject': 'file.localhost' }}]");
        var before = variables.Keys.ToDictionary(name => name, Environment.GetEnvironmentVariable);
        try
        {
            Set(variables);
            host.Builder.Configuration.AddUserSecrets(id).AddEnvironmentVariables(id);
        }
        finally
        {
            Set(before);
        }

        host.Builder.WebHost.UseCertwright();
        await host.StartAsync();

        Assert.Contains("env.localhost/from-secrets/", await host.VisitAsync("www.env.localhost"));
        Assert.Null(await host.Engine.Sites.GetAsync("file.localhost"));

        static void Set(Dictionary<string, string> values) =>
            values.ToList().ForEach(variable => Environment.SetEnvironmentVariable(variable.Key, variable.Value));
    }

    [Fact]
    public async Task Code_wins_over_the_section_which_wins_over_the_file_one_setting_at_a_time()
    {
        _folder.Write(
            "greenlock.d/config.json",
            """{ "defaults": { "profile": "file", "preferredChain": "file", "subscriberEmail": "file@example.com" }, "listen": { "http": 81, "https": 82, "admin": 83 } }"""
        );
        await using var services = Services(
            [
                "DEFAULTS:PREFERREDCHAIN=section",
                "defaults:subscriberEmail=section@example.com",
                "Listen:Https=92",
                "Listen:Http=91",
            ],
            options =>
                (options.SubscriberEmail, options.HttpEndpoint) = ("code@example.com", new(IPAddress.Loopback, 101))
        );

        var config = await EngineOf(services).Config.GetAsync(default);

        var (defaults, listen) = (config.Defaults, config.Listen);
        Assert.Equal(
            ("file", "section", "code@example.com"),
            (defaults.Profile, defaults.PreferredChain, defaults.SubscriberEmail)
        );
        Assert.Equal((101, 92, 83), (listen.Http.Port, listen.Https.Port, listen.Admin.Port));
    }

    [Fact]
    public async Task Keys_as_environment_variables_give_them_keep_their_meaning()
    {
        await using var services = Services([
            "MANAGER=greenlock-manager-memory",
            "DEFAULTS:TENANTS:0:MAXSITES=1",
            "DEFAULTS:TENANTS:7:MAXSITES=2",
            "DEFAULTS:CHALLENGES:HTTP_01:MODULE=acme-http-01-webroot",
            "DEFAULTS:CHALLENGES:HTTP_01:WEBROOT=www",
            "DEFAULTS:CHALLENGES:DNS_PERSIST_01=",
            "DEFAULTS:DNSRESOLVERS:5=127.0.0.1",
            "SERVING:EXEMPTPATHS:0=/health",
            "SITES:9:SUBJECT=a.example.com",
            "SITES:9:ALTNAMES=b.example.com, c.example.com",
        ]);
        var engine = EngineOf(services);

        var defaults = (await engine.Config.GetAsync(default)).Defaults;

        Assert.Empty(await engine.ValidateAsync());
        Assert.Equal("greenlock-manager-memory", engine.Config.Paths.Manager.Module);
        Assert.Equal((1, 2), (defaults.RulesOf("0").MaxSites, defaults.RulesOf("7").MaxSites));
        Assert.Equal(["dns-persist-01", "http-01"], defaults.Challenges.Keys.Order());
        Assert.Equal("127.0.0.1:53", Assert.Single(defaults.DnsResolvers).ToString());
        Assert.Equal("a.example.com", (await engine.Sites.GetAsync("c.example.com")).Subject.Value);
        Assert.Equal(
            ["/health"],
            services.GetRequiredService<Microsoft.Extensions.Options.IOptions<ServingOptions>>().Value.ExemptPaths
        );
    }

    [Theory]
    [InlineData("Defaults:RenewOffset=soon", "Defaults:RenewOffset: This must be a number and a unit")]
    [InlineData(
        "Defaults:SubscriberEmial=a@example.com",
        "Defaults:SubscriberEmial: This key is not known. Did you mean"
    )]
    [InlineData("Defaults:ChallengeSetup=none", "Defaults:ChallengeSetup: There is no set-up")]
    [InlineData("Defaults:Store:Module=nothing", "Defaults:Store:module: The module")]
    [InlineData("Defaults:Listen:Http=80", "Defaults:Listen: This is not a default. Move it to Certwright:Listen.")]
    [InlineData("Defaults:Targets:0:Module=certwright-target-none", "Defaults:Targets:0:module: The module")]
    [InlineData("Hooks:0:Command=true\nHooks:0:Timeout=soon", "Hooks:0:Timeout: This must be a number and a unit")]
    [InlineData("Listen:ProxyProtocol:2=10.1", "Listen:ProxyProtocol:2: This must be an IP address")]
    [InlineData("Sites:3:Subject=not a name", "Sites:3:subject: ")]
    [InlineData(
        "Sites:3:Subject=a.example.com\nSites:3:ReuseKey=maybe",
        "Sites:3:ReuseKey: This must be true or false."
    )]
    public async Task An_error_names_the_configuration_key(string settings, string expected)
    {
        await using var services = Services(settings.Split('\n'));

        var problem = Assert.Single(await EngineOf(services).ValidateAsync());

        Assert.StartsWith($"configuration: Certwright:{expected}", problem.ToString());
    }

    [Fact]
    public async Task A_key_that_is_both_a_value_and_a_section_is_refused()
    {
        await using var services = Services(["Manager=greenlock-manager-memory", "Manager:Module=ask"]);

        Assert.Contains(
            "Certwright:Manager: One source",
            Assert.Throws<ConfigException>(() => EngineOf(services)).Message
        );
    }

    [Fact]
    public async Task A_value_from_a_file_in_a_legacy_code_page_is_refused()
    {
        await using var services = Services(["Defaults:AccountName=caf\uFFFD"]);

        var message = Assert.Throws<ConfigException>(() => EngineOf(services)).Message;

        Assert.Contains("Certwright:Defaults:AccountName: This is not Unicode text", message);
    }

    [Fact]
    public async Task Typed_options_need_no_JSON()
    {
        await using var services = Services([], options =>
        {
            (options.DirectoryUrl, options.AgreeToTerms, options.ServerKeyType) = ("local", true, KeyType.EcP384);
            options.UseManager("greenlock-manager-memory");
            options.UseStore("greenlock-store-fs", new { BasePath = "keys" });
            options.UseChallenge(ChallengeTypes.Http01, "acme-http-01-webroot", new { webroot = "www" });
            options.AddSite(new("a.example.com") { Tenant = "t1" });
        });
        var engine = EngineOf(services);

        var defaults = (await engine.Config.GetAsync(default)).Defaults;

        Assert.Empty(await engine.ValidateAsync());
        Assert.Equal(
            (true, true, KeyType.EcP384),
            (defaults.Directory.IsLocal, defaults.AgreeToTerms, defaults.ServerKeyType)
        );
        Assert.Equal("""{"basePath":"keys"}""", defaults.Store.OptionsJson);
        Assert.Equal("acme-http-01-webroot", defaults.Challenges["http-01"].Module);
        Assert.Equal("t1", (await engine.Sites.GetAsync("a.example.com")).Tenant);
    }

    [Fact]
    public async Task Listen_and_sites_among_the_defaults_in_code_are_named()
    {
        await using var host = new ConfiguredHost($"'Defaults': {{ {Defaults} }}, {Listen}");
        host.Builder.WebHost.UseCertwright();
        host.Builder.Services.AddCertwright(options =>
            (options.Defaults["listen"], options.Defaults["Sites"]) = (new JsonObject(), new JsonArray("a.localhost"))
        );

        await host.StartAsync();

        Assert.Contains(host.Warnings, text =>
            text.StartsWith("CertwrightOptions.Defaults: $.listen: This is not a default", StringComparison.Ordinal)
        );
        Assert.Contains(host.Warnings, text => text.Contains("$.Sites: This is not a default"));
    }

    [Fact]
    public async Task A_migration_leaves_declared_sites_where_they_are_and_names_the_keys_to_change()
    {
        await using var services = Services([
            "Manager=greenlock-manager-memory",
            "Defaults:Store=greenlock-store-memory",
            "Sites:0=declared.example.com",
        ]);
        var engine = EngineOf(services);
        await engine.Sites.AddAsync(new("added.example.com"));

        var result = await engine.MigrateAsync(
            new()
            {
                Manager = new() { ["module"] = "@greenlock/manager" },
                Store = new() { ["module"] = "greenlock-store-fs" },
            }
        );

        Assert.Equal(1, result.Sites);
        Assert.Contains(result.Notes, note => note.EndsWith("in Certwright:Manager.", StringComparison.Ordinal));
        Assert.Contains(result.Notes, note => note.EndsWith("in Certwright:Defaults:Store.", StringComparison.Ordinal));
    }

    private static CertwrightEngine EngineOf(IServiceProvider services) =>
        services.GetRequiredService<CertwrightEngine>();

    private ServiceProvider Services(string[] settings, Action<CertwrightOptions> code = null)
    {
        var configuration = new ConfigurationBuilder()
            .AddCommandLine([
                $"Certwright:ConfigDirectory={_folder["greenlock.d"]}",
                .. settings.Select(each => $"Certwright:{each}"),
            ])
            .Build();
        return new ServiceCollection()
            .AddCertwright(code)
            .AddCertwright(configuration.GetSection("Certwright"))
            .BuildServiceProvider();
    }
}
