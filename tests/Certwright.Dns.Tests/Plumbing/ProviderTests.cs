using System.Reflection;
using Certwright.TestKit;

namespace Certwright.Dns.Tests.Plumbing;

/// <summary>What every provider that can list, add and remove values must do against its fake.</summary>
public abstract class ProviderTests<TFake>(ProviderRig<TFake> rig) : IClassFixture<ProviderRig<TFake>>
    where TFake : FakeApi, new()
{
    protected ProviderRig<TFake> Rig => rig;

    protected TFake Api { get; } = rig.Reset();

    /// <summary>False for a provider that leaves the engine to find the zone.</summary>
    protected virtual bool ListsZones => true;

    /// <summary>
    /// Where the provider's docs put the first call that a challenge for example.com needs. Null for a server that users
    /// run.
    /// </summary>
    protected abstract string ProductionUrl { get; }

    [Fact]
    public async Task Without_a_base_URL_the_first_request_is_for_the_production_API_or_the_URL_is_asked_for()
    {
        if (ProductionUrl is null)
        {
            Assert.Contains(
                "Give baseUrl",
                Assert.Throws<ConfigException>(() => rig.CreateWith(rig.OptionsWithout("baseUrl"))).Message
            );
            return;
        }

        Assert.Equal(ProductionUrl, await rig.FirstUrlWithoutAsync("baseUrl", SampleChallenges.For("example.com")));
    }

    [Fact]
    public async Task Passes_every_check_of_the_dns_01_kit_and_leaves_the_zone_as_it_was()
    {
        var before = Api.Dns.Snapshot();

        var report = await rig.RunKitAsync(FakeApi.Zone);

        report.ThrowIfFailed();
        Assert.DoesNotContain(report.Results, result =>
            result.Outcome == CheckOutcome.Skipped && (ListsZones || result.Name != "zones")
        );
        Assert.Equal(before, Api.Dns.Snapshot());
    }

    [Fact]
    public async Task Apex_and_wildcard_are_both_published_and_only_they_are_removed()
    {
        var (apex, wildcard) = (SampleChallenges.For("example.com"), SampleChallenges.For("*.example.com"));
        Api.AddTxt(apex.RecordName, "somebody else's value");
        var before = Api.Dns.Snapshot();

        await rig.Create().SetAsync(apex, default);
        await rig.Create().SetAsync(wildcard, default);
        Assert.Equivalent(
            new[] { apex.Value, wildcard.Value, "somebody else's value" },
            Api.Dns.Published(apex.RecordName),
            strict: true
        );

        await rig.Create().RemoveAsync(apex, default);
        Assert.Equivalent(
            new[] { wildcard.Value, "somebody else's value" },
            Api.Dns.Published(apex.RecordName),
            strict: true
        );
        await rig.Create().RemoveAsync(wildcard, default);
        Assert.Equal(before, Api.Dns.Snapshot());
    }

    [Fact]
    public async Task Zones_come_from_every_page_if_the_API_lists_them()
    {
        var lister = rig.Create() as IZoneLister;

        var zones = lister is null
            ? []
            : await lister.GetZonesAsync(new(["_acme-challenge.a.sub.example.com"]), default);

        Assert.Equal(ListsZones, lister is not null);
        Assert.Equal(ListsZones ? Api.Dns.Zones.Order() : [], zones.Order());
    }

    [Fact]
    public async Task A_value_behind_a_page_of_others_is_found_and_removed()
    {
        var challenge = SampleChallenges.For("crowded.example.com");
        for (var n = 0; n < Api.CrowdOnOneName; n++)
        {
            Api.AddTxt(challenge.RecordName, $"stale-{n}");
        }

        var (plugin, before) = (rig.Create(), Api.Dns.Snapshot());
        await plugin.SetAsync(challenge, default);
        await plugin.SetAsync(challenge, default);

        Assert.Equal(Api.CrowdOnOneName + 1, (await plugin.GetAsync(challenge, default)).Count);
        await plugin.RemoveAsync(challenge, default);
        Assert.Equal(before, Api.Dns.Snapshot());
    }

    [Fact]
    public async Task A_record_delegated_to_the_apex_of_a_zone_is_written_there()
    {
        var challenge = SampleChallenges.For("shop.example.org") with { RecordName = FakeApi.Zone };
        var before = Api.Dns.Snapshot();

        await rig.Create().SetAsync(challenge, default);
        Assert.Contains(challenge.Value, Api.Dns.Published(FakeApi.Zone));

        await rig.Create().RemoveAsync(challenge, default);
        Assert.Equal(before, Api.Dns.Snapshot());
    }

    [Theory]
    [InlineData(FakeApi.WrongSecret)]
    [InlineData(FakeApi.ReadOnlySecret)]
    public async Task A_wrong_or_under_scoped_credential_names_the_provider_and_the_permission_but_no_secret(
        string secret
    )
    {
        var before = Api.Dns.Snapshot();

        var error = await Assert.ThrowsAnyAsync<CertwrightException>(() =>
            rig.Create(secret).SetAsync(SampleChallenges.For("example.com"), default)
        );

        Assert.Contains(Api.Name, error.Message);
        Assert.Contains(Api.Permission, error.Message);
        Assert.DoesNotContain(secret, $"{error} {error.Remedy}");
        Assert.Empty(rig.Clock.Waits);
        Assert.Equal(before, Api.Dns.Snapshot());
    }

    [Fact]
    public async Task A_write_whose_reply_is_lost_is_not_made_twice()
    {
        var (challenge, before, writes) = (SampleChallenges.For("example.com"), Api.Dns.Snapshot(), 0);
        Api.Intercept = (request, next) =>
            next() is var reply && Api.IsWrite(request) && ++writes > 0
                ? new(504, "<html>Gateway Timeout</html>", "text/html")
                : reply;

        await rig.Create().SetAsync(challenge, default);
        Assert.Equal([challenge.Value], Api.Dns.Published(challenge.RecordName));

        await rig.Create().RemoveAsync(challenge, default);
        Assert.Equal(before, Api.Dns.Snapshot());
        Assert.Equal(2, writes);
    }

    [Fact]
    public async Task A_value_that_appears_while_a_write_is_throttled_survives()
    {
        var (challenge, writes) = (SampleChallenges.For("example.com"), 0);
        Api.Intercept = (request, next) =>
        {
            if (!Api.IsWrite(request) || ++writes > 1)
            {
                return next();
            }

            Api.AddTxt(challenge.RecordName, "meanwhile");
            return new FakeReply(429).With("Retry-After", "7");
        };

        await rig.Create().SetAsync(challenge, default);

        Assert.Equivalent(
            new[] { challenge.Value, "meanwhile" },
            Api.Dns.Published(challenge.RecordName),
            strict: true
        );
        Assert.Equal(TimeSpan.FromSeconds(7), rig.Clock.Waits.First());
    }

    [Theory]
    [InlineData(200)]
    [InlineData(404)]
    public async Task A_page_from_a_proxy_is_not_taken_for_an_empty_list(int status)
    {
        var (plugin, challenge) = (rig.Create(), SampleChallenges.For("example.com"));
        await plugin.GetAsync(challenge, default);
        Api.Intercept = (request, next) =>
            Api.IsWrite(request) ? next() : new(status, "<html><body>Sign in<br></body></html>", "text/html");

        var error = await Assert.ThrowsAnyAsync<CertwrightException>(() => plugin.SetAsync(challenge, default));

        Assert.Contains(Api.Name, error.Message);
        Assert.DoesNotContain(Api.Requests, Api.IsWrite);
    }

    [Fact]
    public async Task The_common_options_apply_and_a_short_ttl_is_raised_to_one_that_the_API_takes()
    {
        var (low, high) = (SampleChallenges.For("low.example.com"), SampleChallenges.For("high.example.com"));
        var plugin = rig.Create(
            more: new
            {
                ttl = 0,
                propagationDelay = 1500,
                propagationTimeout = 90_000,
            }
        );

        await plugin.SetAsync(low, default);
        await rig.Create(more: new { ttl = 7200 }).SetAsync(high, default);

        Assert.InRange(Assert.Single(Api.Dns.Find(FakeApi.Zone, low.RecordName)).Ttl, Api.MinimumTtl, 600);
        Assert.Equal(7200, Assert.Single(Api.Dns.Find(FakeApi.Zone, high.RecordName)).Ttl);
        var traits = ((IChallengeTraits)plugin).Traits;
        Assert.Equal((1.5, 90), (traits.PropagationDelay.TotalSeconds, traits.PropagationTimeout.TotalSeconds));
    }

    /// <summary>How the provider reads a base URL on its real host, which no test may call.</summary>
    protected string BaseUrlMeantBy(string configured) =>
        (string)
            rig.Create()
                .GetType()
                .GetMethod("BaseUrlOf", BindingFlags.NonPublic | BindingFlags.Static)
                .Invoke(null, [configured]);

    /// <summary>
    /// Answers a write with a passing failure, shows that the value is published once, and gives the wait.
    /// </summary>
    protected async Task<TimeSpan> WaitAfterAsync(FakeReply failure)
    {
        var (challenge, writes) = (SampleChallenges.For($"n{Api.Requests.Count}.example.com"), 0);
        Api.Intercept = (request, next) => Api.IsWrite(request) && ++writes == 1 ? failure : next();
        rig.Clock.Waits.Clear();

        await AssertPublishesAsync(Api.Options(FakeApi.GoodSecret), challenge);

        return Assert.Single(rig.Clock.Waits);
    }

    /// <summary>Shows that a plugin made with these options can publish.</summary>
    protected async Task AssertPublishesAsync(object options, Challenge challenge = null)
    {
        challenge ??= SampleChallenges.For("example.com");
        await rig.CreateWith(options).SetAsync(challenge, default);
        Assert.Equal([challenge.Value], Api.Dns.Published(challenge.RecordName));
    }
}
