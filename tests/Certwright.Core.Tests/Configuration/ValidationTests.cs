using System.Text.Json.Nodes;
using Certwright.Configuration;
using Certwright.Plugins;
using Certwright.Sites;
using CsCheck;

namespace Certwright.Core.Tests.Configuration;

public sealed class ValidationTests
{
    [Fact]
    public async Task All_problems_come_at_once_each_with_its_file_and_path()
    {
        await using var test = new TestEngine().Root(
            """
            {
              "defaults": { "concurrency": "many", "agreeToTerms": "perhaps", "fallbacks": [{ "directoryUrl": "local", "accountKeyType": "DSA" }], "store": { "module": "nope" } },
              "listen": { "http": [] },
              "sites": [
                { "subject": "good.example.com" },
                { "subject": "bad name" },
                { "subject": "b.example.com", "renewOffset": "soon", "challenges": { "http-01": { "module": "acme-http-01-webroot", "webroot": {} } } }
              ]
            }
            """
        );

        var problems = await test.Engine.ValidateAsync();

        string[] paths =
        [
            "$.defaults.concurrency",
            "$.defaults.agreeToTerms",
            "$.defaults.fallbacks[0].accountKeyType",
            "$.listen.http",
            "$.defaults.store.module",
            "$.sites[1].subject",
            "$.sites[2].renewOffset",
            "$.sites[2].challenges.http-01.webroot",
        ];
        Assert.Equal(paths, problems.Select(problem => problem.Location.Path));
        Assert.All(problems, problem => Assert.Equal(test.ConfigFile, problem.Location.Source));
        await Assert.ThrowsAsync<ConfigException>(() => test.Engine.RenewAsync());
    }

    [Theory]
    [InlineData(
        """{ "defaults": { "subscriberEmial": "a@example.com" } }""",
        "$.defaults.subscriberEmial",
        "Did you mean \"subscriberEmail\"?"
    )]
    [InlineData("""{ "defautls": {} }""", "$.defautls", "Did you mean \"defaults\"?")]
    [InlineData(
        """{ "sites": [{ "subject": "example.com", "altname": [] }] }""",
        "$.sites[0].altname",
        "Did you mean \"altnames\"?"
    )]
    [InlineData(
        """{ "store": { "module": "greenlock-store-fs", "base_path": "x" } }""",
        "$.store.base_path",
        "Did you mean \"basePath\"?"
    )]
    [InlineData("""{ "challenges": { "http01": "test-http" } }""", "$.challenges.http01", "Did you mean \"http-01\"?")]
    [InlineData("""{ "challenges": { "dns-01": "test-http" } }""", "$.challenges.dns-01.module", "is a http-01 plugin")]
    [InlineData("""{ "directoryUrl": "letsencrpyt" }""", "$.directoryUrl", "Did you mean \"letsencrypt\"?")]
    [InlineData(
        """{ "directoryUrl": "https://api.buypass.com/acme/directory" }""",
        "$.directoryUrl",
        "stopped issuing"
    )]
    [InlineData(
        """{ "directoryUrl": "https://acme-v01.api.letsencrypt.org/directory" }""",
        "$.directoryUrl",
        "ACME v1 is retired"
    )]
    [InlineData("""{ "directoryUrl": "http://ca.example/dir" }""", "$.directoryUrl", "needs https://")]
    [InlineData("""{ "subscriberEmail": "a@example.com, b@example.com" }""", "$.subscriberEmail", "one e-mail address")]
    [InlineData("""{ "profile": "${env:CERTWRIGHT_NOT_SET}" }""", "$.profile", "CERTWRIGHT_NOT_SET is not set")]
    [InlineData("""{ "caBundle": "a\u0000b" }""", "$.caBundle", "NUL")]
    [InlineData("""{ "externalAccountBinding": { "kid": "k" } }""", "$.externalAccountBinding.hmacKey", "required")]
    [InlineData(
        """{ "keyEncryption": [{ "id": "k", "key": "c2VjcmV0" }] }""",
        "$.keyEncryption[0].key",
        "out of the config"
    )]
    [InlineData("""{ "concurrency": 1025 }""", "$.concurrency", "1024")]
    [InlineData("""{ "listen": { "http": "99999" } }""", "$.listen.http", "an IP address and a port")]
    [InlineData("""{ "listen": { "https": "0.0.0.0" } }""", "$.listen.https", "needs a port")]
    [InlineData(
        """{ "sites": [{ "subject": "example.com", "keyEncryption": [] }] }""",
        "$.sites[0].keyEncryption",
        "only under \"defaults\""
    )]
    [InlineData(
        """{ "sites": [{ "subject": "example.com", "challengeSetup": "x" }] }""",
        "$.sites[0].challengeSetup",
        "no set-up"
    )]
    [InlineData("""{ "formatVersion": 2 }""", "$.formatVersion", "Upgrade Certwright")]
    [InlineData("""{ "profile": "a", "Profile": "b" }""", "$.Profile", "given twice")]
    [InlineData("{\n\"profile\" \"a\" }", "line 2, column 11", "not valid JSON")]
    [InlineData("\0\0\0\0", "$", "NUL bytes")]
    public async Task A_mistake_is_named_with_its_place_and_its_fix(string config, string path, string fix)
    {
        await using var test = new TestEngine();
        await File.WriteAllTextAsync(test.ConfigFile, config);

        var problem = Assert.Single(await test.Engine.ValidateAsync());

        Assert.Equal(path, problem.Location.Path);
        Assert.Contains(fix, problem.Message);
    }

    [Fact]
    public async Task Nesting_and_files_past_their_limits_are_refused()
    {
        await using var test = new TestEngine().Defaults(new { profile = "${file:big}" });
        test.Folder.Write("big", new string('x', (1024 * 1024) + 1));
        Assert.Contains("limit of 1,024 KB", Assert.Single(await test.Engine.ValidateAsync()).Message);

        await File.WriteAllTextAsync(test.ConfigFile, "{\"x\":" + new string('[', 100_000));
        Assert.Contains("deeper than 32", Assert.Single(await test.Engine.ValidateAsync()).Message);

        await using (var file = File.OpenWrite(test.ConfigFile))
        {
            file.SetLength((256L * 1024 * 1024) + 1);
        }

        Assert.Contains("larger than the limit", Assert.Single(await test.Engine.ValidateAsync()).Message);
    }

    [Fact]
    public async Task Any_JSON_under_any_key_gives_problems_with_paths_and_never_an_exception()
    {
        await using var test = new TestEngine();
        string[] inner =
        [
            "module",
            "http-01",
            "kid",
            "hmacKey",
            "id",
            "key",
            "*",
            "maxSites",
            "directoryUrl",
            "http",
            "command",
            "url",
            "events",
            "env",
            "newOrders",
        ];
        var keys = Gen.OneOf<string>([
            .. OptionShape.Of(typeof(EngineSettings)).Options.Select(option => option.Name),
            "listen",
            "hooks",
            "defaults",
        ]);
        var scalars = Gen.OneOf(
            "null",
            "true",
            "0",
            "-1",
            "1e400",
            "\"\"",
            "\"x\"",
            "\"45d\"",
            "\"local\"",
            "\"./x\"",
            "\"~\"",
            "\"${file:}\"",
            "\"${file:.}\"",
            "\"\\u0000\"",
            "\"test-http\""
        );
        var values = Gen.Recursive<string>(
            (depth, value) =>
                depth > 2
                    ? scalars
                    : Gen.OneOf(
                        scalars,
                        value.Array[0, 2].Select(items => $"[{string.Join(',', items)}]"),
                        Gen.Select(Gen.OneOf(inner), value)
                            .Array[0, 3]
                            .Select(members =>
                                $"{{{string.Join(',', members.DistinctBy(m => m.Item1).Select(m => $"\"{m.Item1}\":{m.Item2}"))}}}"
                            )
                    )
        );
        var wrong = 0;

        Gen.Select(keys, values)
            .ForAll(entry =>
            {
                var json = new JsonObject { [entry.Item1] = JsonNode.Parse(entry.Item2) };
                var plan = test.Part<ConfigSource>().Latest.PlanFor(new("example.com") { Settings = json });
                var problems = test.Part<ConfigValidator>()
                    .OfDefaults(test.Part<ConfigSource>().Build(json, null))
                    .Concat(test.Part<ConfigValidator>().OfSite(plan))
                    .ToList();
                Assert.All(problems, problem => Assert.Contains("." + entry.Item1, problem.Location.Path));
                wrong += Math.Sign(problems.Count);
            });

        Assert.InRange(wrong, 300, 950);
    }
}
