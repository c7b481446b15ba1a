using System.Text;
using Certwright.Accounts;
using Certwright.Acme;
using Certwright.Configuration;
using Certwright.Sites;
using CsCheck;

namespace Certwright.Core.Tests.Configuration;

public sealed class SettingsTests
{
    [Theory]
    [InlineData("utf-8")]
    [InlineData("utf-16")]
    public async Task Greenlocks_older_form_opens_as_people_save_it(string encoding)
    {
        await using var test = new TestEngine();
        await File.WriteAllTextAsync(
            test.ConfigFile,
            """
            {
              // Written by Greenlock 3
              "SubscriberEmail": "ops@example.com", "agreeToTerms": true, "maintainerEmail": "dev@example.com",
              "renewOffset": "-45d", "renewStagger": "3d", "accountKeyType": "EC-P256", "serverKeyType": "RSA-2048",
              "store": { "module": "greenlock-store-fs", "basePath": "./certs" },
              "challenges": { "http-01": { "module": "acme-http-01-standalone" } },
              "sites": {
                "example.com": { "subject": "example.com", "altnames": ["example.com", "www.example.com"], "renewAt": 1, "issuedAt": 0, "customerEmail": "c@example.com" },
                "gone.example.com": { "subject": "gone.example.com", "deletedAt": 1572566400000 },
              },
            }
            """.ReplaceLineEndings("\r\n"),
            Encoding.GetEncoding(encoding)
        );

        Assert.Empty(await test.Engine.ValidateAsync());

        var plan = test.Part<ConfigSource>().Latest.PlanFor(await test.Engine.Sites.FindAsync().SingleAsync());
        Assert.Equal(
            ("ops@example.com", TimeSpan.FromDays(-45), KeyType.Rsa2048, 2),
            (
                plan.Settings.SubscriberEmail,
                plan.Settings.RenewOffset,
                plan.Settings.ServerKeyType,
                plan.Site.Altnames.Count
            )
        );
    }

    [Fact]
    public async Task A_site_wins_over_code_which_wins_over_defaults_the_top_level_and_the_manager()
    {
        await using var test = new TestEngine()
            .Root(
                new
                {
                    profile = "top",
                    preferredChain = "top",
                    customerEmail = "top",
                    maintainerEmail = "top",
                }
            )
            .Defaults(
                new
                {
                    profile = "file",
                    preferredChain = "file",
                    customerEmail = "file",
                }
            );
        test.Configure = options =>
            (options.Defaults["profile"], options.Defaults["preferredChain"]) = ("code", "code");

        var config = test.Part<ConfigSource>()
            .Build(
                test.Part<ConfigSource>().ReadFile(),
                Json.Of(
                    new
                    {
                        profile = "kept",
                        maintainerEmail = "kept",
                        caBundle = "kept",
                    }
                )
            );
        var settings = config.PlanFor(new("example.com") { Settings = Json.Of(new { profile = "site" }) }).Settings;

        Assert.Equal(
            ["site", "code", "file", "top", "kept"],
            [
                settings.Profile,
                settings.PreferredChain,
                settings.CustomerEmail,
                settings.MaintainerEmail,
                settings.CaBundle,
            ]
        );
    }

    [Fact]
    public async Task An_accounts_credentials_do_not_follow_a_site_or_fallback_to_another_CA()
    {
        await using var test = new TestEngine().Defaults(
            new
            {
                externalAccountBinding = new { kid = "k", hmacKey = "h" },
                accountUrl = "https://ca.example/1",
                fallbacks = new { directoryUrl = "local" },
            }
        );

        var cas = new object[] { new { profile = "p" }, new { directoryUrl = "https://other.example/dir" } }.SelectMany(
            own => test.Part<ConfigSource>().Latest.PlanFor(new("example.com") { Settings = Json.Of(own) }).Cas
        );

        Assert.Equal(
            [(true, true), (false, false), (false, false), (false, false)],
            cas.Select(ca => (ca.ExternalAccountBinding is not null, ca.AccountUrl is not null))
        );
    }

    [Fact]
    public async Task References_are_resolved_in_any_string_and_never_shown_or_written_back()
    {
        var variable = $"CERTWRIGHT_{Guid.NewGuid():N}";
        Environment.SetEnvironmentVariable(variable, "mailbox");
        await using var test = new TestEngine().Defaults(
            new { subscriberEmail = $"${{env:{variable}}}@${{file:sub/domain}}", concurrency = "${file:count}" }
        );
        test.Folder.Write("sub/domain", "example.org\r\n");
        test.Folder.Write("count", "7");

        await test.Engine.Sites.SetDefaultsAsync(Json.Of(new { reuseKey = true }));

        Assert.Equal(
            ("mailbox@example.org", 7),
            (
                test.Part<ConfigSource>().Latest.Defaults.SubscriberEmail,
                test.Part<ConfigSource>().Latest.Defaults.Concurrency
            )
        );
        Assert.DoesNotContain(
            "mailbox",
            await File.ReadAllTextAsync(test.ConfigFile)
                + await test.Engine.Sites.GetDefaultsAsync()
                + test.Part<References>().Scrub("to mailbox")
        );
    }

    [Fact]
    public async Task The_rc_file_names_the_folder_and_the_manager_but_only_for_that_folder()
    {
        await using var test = new TestEngine();
        test.Folder.Write(
            ".greenlockrc",
            """{ "configDir": "./etc/tls", "manager": { "module": "greenlock-manager-memory" } }"""
        );

        var named = ConfigPaths.Find(new() { WorkingDirectory = test.Folder.Path });
        var other = ConfigPaths.Find(new() { WorkingDirectory = test.Folder.Path, ConfigDirectory = "greenlock.d/" });

        Assert.Equal((test.Folder["etc/tls"], "greenlock-manager-memory"), (named.Directory, named.Manager.Module));
        Assert.Equal((test.Folder["greenlock.d"], "@greenlock/manager"), (other.Directory, other.Manager.Module));
        Assert.Equal(test.Folder["etc/x.pem"], test.Part<PluginContext>().ResolvePath("x.pem"));
    }

    [Theory]
    [InlineData("""{ "configDri": "x" }""", "Did you mean \"configDir\"?")]
    [InlineData("""{ "manager": 1 }""", "$.manager")]
    public async Task A_wrong_rc_file_is_named(string text, string cause)
    {
        await using var test = new TestEngine();
        var path = test.Folder.Write(".greenlockrc", text);

        var error = Assert.Throws<ConfigException>(() => test.Engine);

        Assert.StartsWith(path, error.Message);
        Assert.Contains(cause, error.Message);
    }

    [Theory]
    [InlineData("letsencrypt", 1)]
    [InlineData("letsencrypt-staging", 0)]
    public async Task Only_Lets_Encrypt_itself_is_paced_unless_limits_are_given(string directoryUrl, int limits)
    {
        await using var test = new TestEngine();
        var plan = test.Part<ConfigSource>().Build(Json.Of(new { directoryUrl }), null).PlanFor(new("example.com"));

        Assert.Equal(
            Enumerable.Repeat(300, limits),
            new AccountScope(plan, plan.Settings, null).Limits.NewOrder.Select(limit => limit.Amount)
        );
    }

    [Fact]
    public void Any_one_slip_in_a_key_is_suggested_back()
    {
        string[] keys = [.. OptionShape.Of(typeof(SiteSettings)).Options.Select(option => option.Name)];
        Gen.Select(Gen.OneOf(keys), Gen.Int[0, 100], Gen.Int[0, 2])
            .ForAll(slip =>
            {
                var (key, at) = (slip.Item1, slip.Item2 % slip.Item1.Length);
                var typed = slip.Item3 switch
                {
                    0 => key.Remove(at, 1),
                    1 => key.Insert(at, "q"),
                    _ => key.Remove(at, 1).Insert(at, "q"),
                };
                Assert.Equal(key, Spelling.Nearest(typed, keys));
            });
    }

    [Fact]
    public void Every_setting_is_in_the_manual()
    {
        var manual = File.ReadAllText(Repo.PathOf("docs/reference/settings.md"));
        Type[] sections =
        [
            typeof(EngineSettings),
            typeof(RateLimitSettings),
            typeof(TenantSettings),
            typeof(ListenSettings),
            typeof(HookSettings),
        ];

        Assert.All(sections.SelectMany(type => OptionShape.Of(type).Options), option =>
            Assert.Contains($"`{option.Name}`", manual)
        );
    }
}
