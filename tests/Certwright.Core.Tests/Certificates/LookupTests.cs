using Certwright.Acme;
using Certwright.Renewal;
using Certwright.Storage;

namespace Certwright.Core.Tests.Certificates;

[Collection(CaLab.Name)]
public sealed class LookupTests(CaLab lab)
{
    [Theory]
    [InlineData("other.example.com")]
    [InlineData("a.b.example.org")]
    [InlineData("../../etc/passwd")]
    [InlineData("")]
    public async Task An_unknown_name_gives_null_and_costs_no_request(string servername)
    {
        await using var test = lab.OnPebble("example.com", "*.example.org");

        Assert.Null(await test.Engine.GetAsync(servername));

        Assert.Empty(test.Wire.Seen);
        Assert.Empty(test.Part<StoreProvider>().Open);
    }

    [Fact]
    public async Task Many_callers_for_a_new_site_wait_for_one_order()
    {
        await using var test = await lab.OnLocalCaAsync("example.com");

        var certificates = await Task.WhenAll(
            Enumerable.Range(0, 200).Select(_ => test.Engine.GetAsync("example.com"))
        );

        Assert.Single(certificates.DistinctBy(certificate => certificate.Serial));
        Assert.Equal((1, 1), (test.Wire.Count(Step.NewOrder), test.Wire.Count(Step.RenewalInfo)));
    }

    [Fact]
    public async Task A_stale_certificate_is_given_at_once_and_renewed_behind()
    {
        await using var test = await lab.OnLocalCaAsync("example.com");
        var (old, gate) = (await test.Engine.GetAsync("example.com"), new Gate());
        test.Challenges.BeforeSet = _ => gate.PassAsync();
        test.Clock.Advance(TimeSpan.FromDays(70));

        Assert.Equal(old.Serial, (await test.Engine.GetAsync("example.com")).Serial);
        await gate.ReachedAsync();
        Assert.Equal(old.Serial, (await test.Engine.GetAsync("example.com")).Serial);
        gate.Open();

        await Eventually.TrueAsync(async () => (await test.Engine.GetAsync("example.com")).Serial != old.Serial);
        Assert.Equal(2, test.Wire.Count(Step.NewOrder));
    }

    [Fact]
    public async Task An_expired_certificate_is_waited_for_like_a_new_one()
    {
        await using var test = await lab.OnLocalCaAsync("example.com");
        test.Clock.MoveTo((await test.Engine.GetAsync("example.com")).ExpiresAt);
        Assert.Equal(SiteState.Expired, (await test.StatusAsync()).State);

        Assert.True((await test.Engine.GetAsync("example.com")).ExpiresAt > test.Clock.Now.AddDays(80));
    }

    [Fact]
    public async Task The_order_outlives_a_caller_who_gives_up()
    {
        await using var test = lab.OnPebble("example.com");
        using var impatient = new CancellationTokenSource();
        test.Challenges.BeforeSet = _ => impatient.CancelAsync();

        await Assert.ThrowsAnyAsync<OperationCanceledException>(() =>
            test.Engine.GetAsync("example.com", impatient.Token)
        );

        await Eventually.TrueAsync(() => test.Events.OfType<CertIssueEvent>().Any());
    }

    [Theory]
    [InlineData("{}", "404")]
    [InlineData("""{ "selfCheck": "maybe" }""", "$.sites[0].selfCheck")]
    public async Task Visitors_of_a_failing_site_get_its_error_and_cause_no_further_tries(string settings, string cause)
    {
        await using var test = lab.OnPebble().Site("example.com", settings);
        test.Challenges.Dead.Add("example.com");

        for (var visit = 0; visit < 5; visit++)
        {
            var error = await Assert.ThrowsAsync<CertwrightException>(() => test.Engine.GetAsync("example.com"));
            Assert.Contains(cause, error.Message);
            Assert.True(error.RetryAt > test.Clock.Now);
        }

        Assert.Single(test.Events.OfType<ErrorEvent>());
    }

    [Fact]
    public async Task A_read_only_engine_serves_what_is_stored_and_never_orders()
    {
        await using var test = lab.OnPebble("example.com", "new.example.com");
        var stored = await test.Engine.GetAsync("example.com");
        test.Configure = options => options.ReadOnly = true;
        await test.RestartAsync();
        test.Clock.Advance(TimeSpan.FromDays(80));

        Assert.Equal(stored.Serial, (await test.Engine.GetAsync("example.com")).Serial);
        Assert.Null(await test.Engine.GetAsync("new.example.com"));
        await Assert.ThrowsAsync<CertwrightException>(() => test.Engine.RenewAsync());
        Assert.Equal(1, test.Wire.Count(Step.NewOrder));
    }

    [Fact]
    public async Task Revoking_tells_the_CA_and_makes_the_site_due_with_a_new_key()
    {
        await using var test = lab.OnPebble("example.com").Defaults(new { reuseKey = true });
        await Assert.ThrowsAsync<CertwrightException>(() => test.Engine.RevokeAsync("example.com"));
        var old = await test.Engine.GetAsync("example.com");

        await test.Engine.RevokeAsync("example.com", RevocationReason.KeyCompromise);
        await test.Engine.RevokeAsync("example.com");
        await test.RestartAsync();

        Assert.Equal("Revoked", await lab.Pebble.GetCertificateStatusAsync(old.Serial));
        Assert.Equal(SiteState.Revoked, (await test.StatusAsync()).State);
        await test.Part<RenewalService>().RunDueAsync(default);
        Assert.NotEqual(old.PrivateKeyPem, (await test.Engine.GetAsync("example.com")).PrivateKeyPem);
        Assert.Equal(SiteState.Valid, (await test.StatusAsync()).State);
    }

    [Fact]
    public async Task A_revocation_that_the_CA_refuses_leaves_the_certificate_good()
    {
        await using var test = lab.OnPebble("example.com");
        await test.ExpectAsync(RenewalOutcome.Issued);
        test.Wire.Answer(Step.Revoke, () => Wire.Problem(400, "badRevocationReason"));

        Assert.Contains(
            "was not revoked",
            (await Assert.ThrowsAsync<CertwrightException>(() => test.Engine.RevokeAsync("example.com"))).Message
        );

        Assert.Equal(SiteState.Valid, (await test.StatusAsync()).State);
    }
}
