using System.Text;
using System.Text.Json.Nodes;
using Certwright.Shared;
using Certwright.Sites;
using Xunit.Abstractions;

namespace Certwright.Core.Tests.Configuration;

[Collection("Mutation")]
public sealed class BinderMutationTests(ITestOutputHelper output)
{
    // It is only bound, so nothing that it names is opened or contacted.
    private const string Config = """
        { "defaults": {
            "directoryUrl": "https://127.0.0.1:1/dir", "subscriberEmail": "ops@example.com", "agreeToTerms": true,
            "accountUrl": "https://127.0.0.1:1/acct/1", "accountKeyType": "EC-P384", "serverKeyType": "RSA-2048",
            "externalAccountBinding": { "kid": "k", "hmacKey": "${env:NOT_SET}", "algorithm": "HS256" },
            "rateLimits": { "newOrders": 10 }, "renewOffset": "-3w", "renewStagger": "1.5d", "concurrency": 8,
            "orderTimeout": "5m", "selfCheck": "require", "dnsResolvers": ["127.0.0.1:53", "[::1]:53"],
            "fallbacks": [{ "directoryUrl": "local", "profile": "shortlived" }],
            "store": { "module": "certwright-store-memory" },
            "challenges": { "http-01": { "module": "acme-http-01-webroot", "documentRoot": "/srv/{domain}" } },
            "challengeSetups": { "alpn": { "tls-alpn-01": "acme-tls-alpn-01-standalone" } },
            "tenants": { "t1": { "maxSites": 3, "ownAccount": true } },
            "keyEncryption": [{ "id": "k1", "key": "${env:NOT_SET}" }] },
          "listen": { "http": "127.0.0.1:8080", "https": 8443 },
          "hooks": [{ "command": "true", "args": ["a"], "env": { "A": "b" }, "events": ["cert_issue"], "timeout": "30s" },
                    { "url": "https://127.0.0.1:1/hook", "secret": "${env:NOT_SET}" }],
          "sites": [{ "subject": "a.example", "challengeSetup": "alpn", "reuseKey": true, "renewOffset": "45d" }] }
        """;

    [Fact]
    public async Task A_damaged_config_is_bound_or_its_problems_are_named()
    {
        await using var engine = new TestEngine();
        var source = engine.Part<ConfigSource>();
        var test = new MutationTest
        {
            Rounds = 2000,
            Words =
            [
                "${env:",
                "}",
                "99999999999999999999",
                "-",
                "1e308",
                "NaN",
                "y",
                "ms",
                ":",
                "[::",
                "%",
                "https://",
                "\\ud800",
            ],
            Memory = 2 * 1024 * 1024,
            MemoryPerByte = 500,
        };

        output.WriteLine(await test.RunAsync([Encoding.UTF8.GetBytes(Config)], input => Accepts(source, input)));
    }

    private static bool Accepts(ConfigSource source, byte[] input)
    {
        JsonObject root;
        try
        {
            root = JsonFile.Parse(input, "config.json", skip: null);
        }
        catch (ConfigException)
        {
            return false;
        }

        var config = source.Build(root, kept: null);
        var sites = (root["sites"] as JsonArray ?? []).OfType<JsonObject>();
        var plans = sites.Select(settings => config.PlanFor(new("a.example") { Settings = settings }));
        var problems = config.Problems.Concat(plans.SelectMany(plan => plan.Problems)).ToList();
        Assert.DoesNotContain(problems, problem => problem.Message.Length == 0 || problem.Location.Path.Length == 0);
        return problems.Count == 0;
    }
}
