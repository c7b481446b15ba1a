using Certwright.Configuration;
using Certwright.Sites;
using Certwright.Tenants;

namespace Certwright.Admin.Tests.Rules;

public sealed class SettingsTests : Desk
{
    private const string Site = "sites/pinned.example.com";

    [Fact]
    public async Task Of_all_the_engines_settings_in_any_case_only_the_listed_are_written()
    {
        var (admin, tenant, before) = (
            await SignInAsync(),
            await SignInAsync("t1"),
            await File.ReadAllTextAsync(ConfigFile)
        );
        string[] never =
        [
            "store",
            "challenges",
            "challengeSetups",
            "tenants",
            "keyEncryption",
            "keyFile",
            "csrFile",
            "keyPassword",
            "caBundle",
            "fallbacks",
            "accountUrl",
            "externalAccountBinding",
            "dnsResolvers",
        ];
        string[] others =
        [
            "module",
            "manager",
            "hooks",
            "targets",
            "routes",
            "listen",
            "sites",
            "subject",
            "altnames",
            "tenant",
            "deletedAt",
            "store.module",
            "store ",
            "",
        ];
        foreach (var key in never.Concat(others).SelectMany(key => new[] { key, key.ToUpperInvariant() }))
        {
            await RefusedAsync(admin, key, "x", 403, Site, "defaults");
        }

        foreach (
            var key in typeof(EngineSettings)
                .GetProperties()
                .Select(property => property.Name)
                .Concat(others)
                .Where(key => key != "ChallengeSetup")
        )
        {
            await RefusedAsync(tenant, key, "1", 403, Site);
        }

        Assert.Equal(before, await File.ReadAllTextAsync(ConfigFile));
    }

    [Fact]
    public async Task No_listed_setting_takes_a_reference_an_object_a_url_or_a_path()
    {
        var (admin, before) = (await SignInAsync(), await File.ReadAllTextAsync(ConfigFile));
        foreach (var key in AllowedSettings.OfSites)
        {
            await RefusedAsync(admin, key, "a${ENV:CERTWRIGHT_TEST_UNSET}", 403, Site, "defaults");
            await RefusedAsync(admin, key, new JsonObject { ["module"] = "./plugin.dll" }, 400, Site, "defaults");
        }

        await RefusedAsync(admin, "DirectoryURL", "https://ca.example.com/directory", 403, Site, "defaults");
        await RefusedAsync(admin, "subscriberEmail", "../../x@example.com", 400, Site, "defaults");
        await RefusedAsync(admin, "concurrency", 1, 403, Site);
        (await admin.PatchAsync(Site, """{"tenant": "\u0024{env:CERTWRIGHT_TEST_UNSET}"}""")).IsProblem(400, "invalid");
        (await admin.PatchAsync(Site, """{"settings": {"profile": "a", "PROFILE": "b"}}""")).IsProblem(400, "invalid");
        (await admin.PatchAsync(Site, """{"store": {"module": "x"}}""")).IsProblem(400, "invalid");
        var wrong = (await admin.PatchAsync("defaults", """{"settings": {"serverKeyType": "DSA"}}""")).IsProblem(
            400,
            "invalid"
        );
        Assert.StartsWith("serverKeyType: This must be one of", wrong["detail"]);
        Assert.Equal(before, await File.ReadAllTextAsync(ConfigFile));
    }

    [Fact]
    public async Task An_operator_sets_plain_settings_and_the_rest_of_the_config_survives()
    {
        var admin = await SignInAsync();
        var site = (
            await admin.PatchAsync(
                Site,
                """{"Tenant": "t2", "settings": {"SERVERKEYTYPE": "RSA-2048", "reuseKey": true, "challengeSetup": null}}"""
            )
        ).Is(200);
        Assert.Equal(
            ("t2", """{"serverKeyType":"RSA-2048","reuseKey":true}"""),
            (site["tenant"], site.Json["settings"].ToJsonString())
        );
        Assert.Equal(Secret, (await Engine.Sites.GetAsync("pinned.example.com")).Settings["myToken"].ToString());
        Assert.Equal("{}", (await (await SignInAsync("t2")).GetAsync(Site))["settings"]);
        Assert.Null((await admin.PatchAsync(Site, """{"tenant": null}""")).Is(200)["tenant"]);

        var defaults = (
            await admin.PatchAsync("defaults", """{"settings": {"renewOffset": "-3w", "concurrency": 4}}""")
        ).Is(200);
        Assert.Equal(
            ("-3w", "[hidden]", "acme-http-01-webroot"),
            (
                defaults["settings.renewOffset"],
                defaults["settings.directoryUrl"],
                defaults["challengeSetups.private.http-01.module"]
            )
        );
        Assert.Equal(4, Engine.Part<ConfigSource>().Latest.Defaults.Concurrency);
        Assert.Equal(
            "local",
            (await admin.PatchAsync("defaults", """{"settings": {"directoryUrl": "local"}}"""))["settings.directoryUrl"]
        );
        Assert.Contains("greenlock-store-fs", (await admin.GetAsync("plugins")).Each("plugins", "module"));
    }

    [Fact]
    public async Task A_tenant_picks_only_a_granted_set_up_and_keeps_its_tenant()
    {
        var tenant = await SignInAsync("t1");
        Assert.Equal("""["shared"]""", (await tenant.GetAsync("me")).Json["challengeSetups"].ToJsonString());
        Assert.Equal("t1", (await tenant.AddAsync("own.example.com"))["tenant"]);
        await RefusedAsync(tenant, "challengeSetup", "private", 403, "sites/own.example.com");
        await RefusedAsync(tenant, "challengeSetup", null, 403, Site);
        Assert.Equal(
            "shared",
            (await tenant.PatchAsync("sites/own.example.com", """{"settings": {"CHALLENGESETUP": "shared"}}"""))[
                "settings.challengeSetup"
            ]
        );
        foreach (var other in new[] { "victim", "", null })
        {
            (await tenant.PatchAsync(Site, new { tenant = other })).IsProblem(403, "forbidden");
            (await tenant.PostAsync("sites", new { subject = "new.example.com", tenant = other })).IsProblem(
                403,
                "forbidden"
            );
        }
    }

    private static async Task RefusedAsync(Api caller, string key, JsonNode value, int status, params string[] paths)
    {
        var settings = new JsonObject { [key] = value };
        foreach (var path in paths)
        {
            (await caller.PatchAsync(path, new { settings })).Is(status);
        }

        if (value is not null)
        {
            (await caller.PostAsync("sites", new { subject = "new.example.com", settings })).Is(status);
        }
    }
}
