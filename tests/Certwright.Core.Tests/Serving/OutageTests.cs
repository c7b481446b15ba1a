using System.Security.Cryptography;
using Certwright.Serving;
using Certwright.Tokens;

namespace Certwright.Core.Tests.Serving;

public sealed class OutageTests : IAsyncLifetime
{
    private const string Name = "shop.example.com";

    private readonly TestEngine _test = new();
    private readonly BoulderCa _ca;

    public OutageTests()
    {
        _ca = new(_test.Clock) { Preauthorizes = true };
        _test.Configure = options => options.HttpHandler = _ca;
        _test.Folder.Write("seal", Convert.ToBase64String(RandomNumberGenerator.GetBytes(32)));
        _test.Defaults("""{ "directoryUrl": "letsencrypt", "keyEncryption": { "id": "1", "key": "${file:seal}" } }""");
        _test.Defaults(new { localCopy = new { maxAge = "2d" } });
        _test.Site(Name, new { tenant = "t1", altnames = new[] { Name, "www." + Name } });
    }

    private string[] Copies => Directory.GetFiles(_test.Folder["greenlock.d/local-copy"]);

    public async Task InitializeAsync()
    {
        await _test.ExpectAsync(RenewalOutcome.Issued);
        Assert.NotNull(await VisitAfterRestartAsync(Name));
    }

    public async Task DisposeAsync()
    {
        await _test.DisposeAsync();
        _ca.Dispose();
    }

    [Fact]
    public async Task A_node_that_restarts_while_the_store_is_down_serves_each_name_from_its_sealed_copy()
    {
        _test.Store.IsDown = true;

        Assert.Equal("t1", (await VisitAfterRestartAsync("www." + Name)).Site.Tenant);
        Assert.Equal(2, Copies.Length);
        Assert.All(Copies, file => Assert.StartsWith("-----BEGIN CERTWRIGHT SEALED KEY", File.ReadAllText(file)));
    }

    [Fact]
    public async Task A_copy_is_not_served_past_its_age()
    {
        _test.Store.IsDown = true;
        _test.Clock.Advance(TimeSpan.FromHours(49));

        Assert.Null(await VisitAfterRestartAsync(Name));
    }

    [Fact]
    public async Task A_copy_is_not_served_to_the_next_tenant_of_its_name()
    {
        _test.Site(Name, new { tenant = "t2" }).Store.IsDown = true;

        Assert.Null(await VisitAfterRestartAsync(Name));
    }

    [Fact]
    public async Task A_removed_site_loses_its_copies_even_when_it_is_not_in_memory()
    {
        await _test.RestartAsync();
        using var selector = new CertificateSelector(_test.Engine);

        await _test.Engine.Sites.RemoveAsync(Name);

        await Eventually.TrueAsync(() => Copies.Length == 0);
    }

    [Fact]
    public async Task A_damaged_copy_is_passed_over()
    {
        Array.ForEach(Copies, file => File.WriteAllText(file, File.ReadAllText(file).Replace('A', 'B')));
        _test.Store.IsDown = true;

        Assert.Null(await VisitAfterRestartAsync(Name));
    }

    [Fact]
    public async Task Copies_need_a_sealing_key()
    {
        _test.Defaults("""{ "keyEncryption": [] }""");

        Assert.Contains(await _test.Engine.ValidateAsync(), problem => problem.Location.Path == "$.defaults.localCopy");
    }

    [Fact]
    public async Task Refusals_of_known_names_are_logged_a_few_a_minute_and_of_strangers_never()
    {
        var names = Enumerable.Range(0, 20).Select(i => $"s{i}.example.com").ToList();
        names.ForEach(name => _test.Site(name));
        _test.Store.IsDown = true;
        using var selector = new CertificateSelector(_test.Engine);

        foreach (var name in names.Prepend("stranger.example.com"))
        {
            Assert.Null(await selector.SelectAsync(name));
        }

        Assert.Equal(RefusalLog.NamesPerPeriod, _test.Log.ToString().AsSpan().Count("was refused"));
        Assert.DoesNotContain("stranger", _test.Log.ToString());
        _test.Clock.Advance(TimeSpan.FromMinutes(2));
        await selector.SelectAsync(names[0]);
        Assert.Contains("15 more handshakes were refused", _test.Log.ToString());
    }

    [Fact]
    public async Task While_the_store_is_down_only_a_token_that_was_good_within_a_day_reads_metrics()
    {
        var tokens = _test.Part<IApiTokens>();
        var (used, _) = await tokens.CreateAsync(null, null, null, default);
        var (unused, _) = await tokens.CreateAsync(null, null, null, default);
        var (revoked, record) = await tokens.CreateAsync(null, null, null, default);
        await tokens.VerifyForMetricsAsync(used, default);
        await tokens.VerifyForMetricsAsync(revoked, default);
        await tokens.RevokeAsync(record.Id, default);
        Assert.Null(await tokens.VerifyForMetricsAsync(revoked, default));

        await _test.RestartAsync();
        _test.Store.IsDown = true;
        tokens = _test.Part<IApiTokens>();

        Assert.NotNull(await tokens.VerifyForMetricsAsync(used, default));
        await Assert.ThrowsAsync<PluginException>(() => tokens.VerifyAsync(used, default));
        await Assert.ThrowsAsync<PluginException>(() => tokens.VerifyForMetricsAsync(unused, default));
        await Assert.ThrowsAsync<PluginException>(() => tokens.VerifyForMetricsAsync(revoked, default));
        _test.Clock.Advance(TimeSpan.FromHours(25));
        await Assert.ThrowsAsync<PluginException>(() => tokens.VerifyForMetricsAsync(used, default));
    }

    private async Task<ServedCertificate> VisitAfterRestartAsync(string name)
    {
        await _test.RestartAsync();
        using var selector = new CertificateSelector(_test.Engine);
        return await selector.SelectAsync(name);
    }
}
