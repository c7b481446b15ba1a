using System.Security.Cryptography.X509Certificates;
using Certwright.Tenants;

namespace Certwright.Admin.Tests.Contract;

public sealed class LifeTests(Live live) : IClassFixture<Live>
{
    [Fact]
    public async Task A_tenant_adds_renews_revokes_and_removes_a_site_and_no_reply_holds_a_key()
    {
        const string Name = "life.example.com";
        var (tenant, admin) = (await live.SignInAsync("life"), await live.SignInAsync());
        await tenant.AddAsync(Name);
        var issued = await tenant.UntilAsync(Name, "valid");
        using var leaf = X509Certificate2.CreateFromPem((await tenant.GetAsync($"sites/{Name}/chain")).Is(200).Text);
        Assert.Equal(leaf.NotAfter.ToUniversalTime().ToString("s") + "Z", issued["expiresAt"]);
        Assert.Equal("true", (await tenant.PostAsync($"sites/{Name}/check"))["ok"]);

        var key = (await live.Engine.GetAsync(Name)).PrivateKeyPem.Split('\n')[1][^30..];
        foreach (var (_, path) in live.Routes.Where(route => route.Method == "GET"))
        {
            var text = (await admin.GetAsync(path.Replace("{subject}", Name))).Text.Replace("\\u002B", "+");
            Assert.DoesNotContain("PRIVATE KEY", text);
            Assert.DoesNotContain(key, text);
        }

        await live.SettledAsync(Name);
        Assert.InRange((await tenant.PostAsync($"sites/{Name}/renew", new { force = true })).Status, 200, 202);
        await live.SettledAsync(Name);
        var renewed = (await tenant.GetAsync($"sites/{Name}"))["serial"];
        Assert.NotEqual(issued["serial"], renewed);
        Assert.Equal("unchanged", (await tenant.PostAsync($"sites/{Name}/renew"))["outcome"]);
        var events = await tenant.GetAsync($"sites/{Name}/events");
        Assert.Equal(
            ["cert_renewal", "cert_issue"],
            events.Each("events", "event").Where(name => name.StartsWith("cert_", StringComparison.Ordinal))
        );
        Assert.DoesNotContain(live.Pebble.DirectoryUrl, events.Text);

        (await tenant.PostAsync($"sites/{Name}/revoke", new { reason = "1" })).IsProblem(400, "invalid");
        (await tenant.PostAsync($"sites/{Name}/revoke", new { reason = "superseded" })).Is(200);
        Assert.Equal("Revoked", await live.Pebble.GetCertificateStatusAsync(renewed));
        Assert.NotEqual(renewed, (await tenant.UntilAsync(Name, "valid"))["serial"]);

        await live.SettledAsync(Name);
        (await admin.PatchAsync($"sites/{Name}", new { tenant = "heir" })).Is(200);
        var heir = await live.SignInAsync("heir");
        await heir.UntilAsync(Name, "valid");
        await live.SettledAsync(Name);
        var seenByHeir = (await heir.GetAsync($"sites/{Name}/events")).Each("events", "event");
        Assert.Equal(["cert_issue"], seenByHeir.Where(name => name.StartsWith("cert_", StringComparison.Ordinal)));
        (await heir.SendAsync("DELETE", $"sites/{Name}")).Is(204);
        Assert.Null(await live.Engine.GetAsync(Name));
    }

    [Fact]
    public async Task A_tenant_reads_the_cas_words_about_its_name_and_check_repeats_no_body()
    {
        const string Name = "elsewhere.example.com";
        var tenant = await live.SignInAsync("elsewhere");
        await live.PointElsewhereAsync(Name);
        await tenant.AddAsync(Name);
        var failing = await tenant.UntilAsync(Name, "failing");
        Assert.Contains(Live.Markup, failing["lastError.message"]);
        Assert.All(new[] { failing["lastError.remedy"], failing["lastError.retryAt"] }, Assert.NotNull);
        (await tenant.GetAsync($"sites/{Name}/chain")).IsProblem(404, "no-certificate");

        foreach (var caller in new[] { tenant, await live.SignInAsync() })
        {
            var check = await caller.PostAsync($"sites/{Name}/check");
            Assert.Equal("false", check["ok"]);
            Assert.Contains("something other than the challenge response", check.Text);
            Assert.DoesNotContain("onerror", check.Text);
        }
    }

    [Fact]
    public async Task A_fault_of_the_operators_shows_its_paths_to_the_operator_alone()
    {
        const string Name = "broken.example.com";
        var (tenant, admin) = (await live.SignInAsync("broken"), await live.SignInAsync());
        (await tenant.PostAsync("sites", new { subject = Name, settings = new { challengeSetup = "broken" } })).Is(201);
        await tenant.UntilAsync(Name, "failing");

        foreach (
            var (method, path) in new[]
            {
                ("POST", $"sites/{Name}/renew"),
                ("POST", $"sites/{Name}/check"),
                ("GET", $"sites/{Name}"),
                ("GET", $"sites/{Name}/events"),
                ("GET", "sites"),
                ("GET", "summary"),
            }
        )
        {
            await Eventually.TrueAsync(
                async () => (await admin.SendAsync(method, path, "{}")).Text.Contains("operators-file"),
                $"{path} tells the operator"
            );
            var text = (await tenant.SendAsync(method, path, "{}")).Is(200).Text;
            Assert.Contains("not with your names", text);
            Assert.DoesNotContain("operators-file", text);
        }
    }

    [Fact]
    public async Task A_tenant_cannot_force_renewals_or_checks_without_bound()
    {
        var tenant = await live.SignInAsync("eager");
        string[] names = ["eager1.example.com", "eager2.example.com", "eager3.example.com"];
        foreach (var name in names)
        {
            await tenant.AddAsync(name);
            await tenant.UntilAsync(name, "valid");
        }

        var answers = await Task.WhenAll(
            Enumerable.Range(0, 24).Select(i => tenant.PostAsync($"sites/{names[i % 3]}/renew", new { force = true }))
        );
        Assert.Equal(24 - Allowance.ForcedPerTenant, answers.Count(answer => answer.Status == 429));
        (await tenant.PostAsync($"sites/{names[0]}/revoke")).IsProblem(429, "too-many");
        Assert.InRange(
            (await (await live.SignInAsync()).PostAsync($"sites/{names[0]}/renew", new { force = true })).Status,
            200,
            202
        );
        Assert.Contains(
            await Task.WhenAll(
                Enumerable
                    .Range(0, 2 * SiteOperations.ChecksPerMinute)
                    .Select(_ => tenant.PostAsync($"sites/{names[0]}/check"))
            ),
            answer => answer.Status == 429
        );
    }

    [Fact]
    public async Task Metrics_count_orders_and_sites_and_name_none()
    {
        var admin = await live.SignInAsync();
        await admin.AddAsync("metered.example.com");
        await admin.UntilAsync("metered.example.com", "valid");
        await live.SettledAsync("metered.example.com");

        var metrics = (await admin.GetAsync("/metrics")).Text;
        Assert.Contains("certwright_orders_total{outcome=\"issued\"} ", metrics);
        Assert.Contains("# TYPE certwright_sites gauge\ncertwright_sites{status=\"valid\"} ", metrics);
        Assert.Contains("# TYPE certwright_cache_hits_total counter\n", metrics);
        Assert.DoesNotContain("example.com", metrics);
    }
}
