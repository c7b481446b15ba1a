using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using Certwright.Renewal;

namespace Certwright.Core.Tests.Renewal;

[Collection(CaLab.Name)]
public sealed class RenewalTests(CaLab lab)
{
    [Fact]
    public async Task Greenlocks_offset_does_not_renew_a_six_day_certificate_at_every_check()
    {
        await using var test = (await lab.OnLocalCaAsync("example.com")).Defaults(
            new { profile = "shortlived", renewOffset = "-45d" }
        );
        await test.ExpectAsync(RenewalOutcome.Issued);

        for (var check = 0; check < 10; check++)
        {
            test.Clock.Advance(TimeSpan.FromHours(7));
            await test.ExpectAsync(RenewalOutcome.Unchanged);
        }

        Assert.Equal(1, test.Wire.Count(Step.NewOrder));
        Assert.Contains("renewOffset -45d is ignored", Assert.Single(test.Warnings));
    }

    [Fact]
    public async Task The_profile_is_kept_at_renewal_after_a_restart_and_the_order_names_what_it_replaces()
    {
        await using var test = await lab.OnLocalCaAsync();
        await test.Engine.Sites.AddAsync(new("example.com") { Settings = Json.Of(new { profile = "tlsserver" }) });
        var first = await test.Engine.GetAsync("example.com");

        await test.RestartAsync();
        test.Clock.MoveTo((await test.StatusAsync()).RenewAt);
        await test.ExpectAsync(RenewalOutcome.Renewed);

        Assert.Equal(
            [("tlsserver", null), ("tlsserver", first.AriId)],
            test.Wire.Payloads(Step.NewOrder).Select(order => ((string)order["profile"], (string)order["replaces"]))
        );
        Assert.Equal(45, Math.Round((await test.Engine.GetAsync("example.com")).Lifetime.TotalDays));
    }

    [Theory]
    [InlineData("a restored backup")]
    [InlineData("another account")]
    [InlineData("an internal error")]
    public async Task An_order_whose_replaces_is_refused_is_placed_again_without(string cause)
    {
        await using var test = await lab.OnLocalCaAsync("example.com");
        var first = await test.Engine.GetAsync("example.com");
        if (cause == "a restored backup")
        {
            await test.ExpectAsync(RenewalOutcome.Renewed, force: true);
            await test.Store.SetCertificateAsync(new(first.Record), default);
        }

        test.Defaults(new { subscriberEmail = cause == "another account" ? "new@example.com" : "ops@example.com" });
        test.Wire.Answer(
            Step.NewOrder,
            () => Wire.Problem(500, "serverInternal"),
            times: cause == "an internal error" ? 3 : 0
        );
        test.Wire.Seen.Clear();
        await test.ExpectAsync(RenewalOutcome.Renewed, force: true);

        string[] expected = [.. Enumerable.Repeat(first.AriId, cause == "an internal error" ? 3 : 1), null];
        Assert.Equal(expected, test.Wire.Payloads(Step.NewOrder).Select(order => (string)order["replaces"]));
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task A_serial_keeps_its_leading_zero_and_without_an_AKI_the_lifetime_decides(bool hasAki)
    {
        await using var test = await lab.OnLocalCaAsync("example.com");
        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        var (request, names) = (
            new CertificateRequest("CN=example.com", key, HashAlgorithmName.SHA256),
            new SubjectAlternativeNameBuilder()
        );
        names.AddDnsName("example.com");
        request.CertificateExtensions.Add(names.Build());
        if (hasAki)
        {
            request.CertificateExtensions.Add(
                X509AuthorityKeyIdentifierExtension.CreateFromSubjectKeyIdentifier(
                    Convert.FromHexString("69885B6B87464041E1B37B847BA0AE2CDE01C8D4")
                )
            );
        }

        using var leaf = request.Create(
            new("CN=CA"),
            X509SignatureGenerator.CreateForECDsa(key),
            test.Clock.Now,
            test.Clock.Now.AddDays(90),
            [0x87, 0x65, 0x43, 0x21]
        );
        await test.Store.SetCertificateAsync(
            new(
                new(
                    new(test.DirectoryUrl, DomainName.Parse("example.com")),
                    key.ExportPkcs8PrivateKeyPem(),
                    leaf.ExportCertificatePem()
                )
            ),
            default
        );

        await test.ExpectAsync(RenewalOutcome.Unchanged);

        Assert.Equal(
            hasAki ? ["aYhba4dGQEHhs3uEe6CuLN4ByNQ.AIdlQyE"] : [],
            test.Wire.Seen.Where(seen => seen.Step == Step.RenewalInfo)
                .Select(seen => seen.Request.RequestUri.Segments[^1])
        );
        Assert.InRange(((await test.StatusAsync()).RenewAt.Value - test.Clock.Now).TotalDays, 56.9, 60);
    }

    [Fact]
    public async Task A_day_of_404s_with_restarts_backs_off_and_keeps_serving_the_old_certificate()
    {
        await using var test = await lab.OnLocalCaAsync("example.com");
        var old = await test.Engine.GetAsync("example.com");
        test.Challenges.Dead.Add("example.com");
        test.Clock.MoveTo(old.ExpiresAt.AddDays(-8));

        for (var end = test.Clock.Now.AddDays(1); test.Clock.Now < end; await test.RestartAsync())
        {
            await test.Part<RenewalService>().RunDueAsync(default);
            Assert.Equal(old.Serial, (await test.Engine.GetAsync("example.com")).Serial);
            await test.ExpectAsync(RenewalOutcome.Deferred);
            test.Clock.MoveTo((await test.Engine.Sites.GetAsync("example.com")).Schedule.DueAt);
        }

        var failures = test.Events.OfType<ErrorEvent>().ToList();
        Assert.InRange(failures.Count, 4, 6);
        Assert.All(failures, failure =>
            Assert.InRange(
                failures.Count(other => other.Time >= failure.Time && other.Time < failure.Time.AddHours(1)),
                1,
                4
            )
        );
        Assert.All(failures, failure => Assert.Contains("404", failure.Message));
        Assert.Equal(SiteState.Failing, (await test.StatusAsync()).State);
        Assert.Single(test.Events.OfType<CertExpiringEvent>());
    }

    [Fact]
    public async Task A_renewal_sixty_days_away_overflows_no_timer_and_does_not_shift_with_the_time_zone()
    {
        await using var test = lab.OnPebble("example.com").Defaults(new { renewStagger = "0s" });
        test.Clock.Wait = time =>
            time < TimeSpan.FromDays(1) ? time : throw new InvalidOperationException($"A timer was set for {time}.");
        await using var host = await TestHost.StartAsync(test);
        await Eventually.TrueAsync(() => test.Events.OfType<CertIssueEvent>().Any());

        var status = await test.StatusAsync();

        Assert.InRange((status.RenewAt.Value - DateTimeOffset.UtcNow).TotalHours, (60 * 24) - 1, 60 * 24);
        Assert.Equal(TimeSpan.Zero, status.ExpiresAt.Value.Offset);
        Assert.Empty(test.Events.OfType<ErrorEvent>());
    }

    [Fact]
    public async Task A_dead_name_is_named_and_the_wanted_set_never_shrinks()
    {
        await using var test = lab.OnPebble()
            .Site("example.com", new { altnames = "dead.example.com, www.example.com" });
        test.Challenges.Dead.Add("dead.example.com");

        var error = await test.ExpectAsync(RenewalOutcome.Failed);
        Assert.StartsWith("The CA could not validate dead.example.com by http-01", error.Message);
        Assert.DoesNotContain("www.example.com", error.Message);
        Assert.Empty(await test.Store.CertificatesAsync());

        test.Challenges.Dead.Clear();
        test.Clock.MoveTo(error.RetryAt);
        await test.ExpectAsync(RenewalOutcome.Issued);
        Assert.Equal(3, (await test.Engine.GetAsync("example.com")).Altnames.Count);
        Assert.Null((await test.StatusAsync()).LastError);
    }

    [Fact]
    public async Task Moving_to_another_CA_reissues_and_serves_the_old_certificate_until_then()
    {
        await using var test = lab.OnPebble("example.com");
        var (staging, live) = (test.DirectoryUrl, await lab.AddLocalCaAsync(test));
        var old = await test.Engine.GetAsync("example.com");

        test.Defaults(new { directoryUrl = live })
            .Wire.Answer(Step.NewOrder, () => Wire.Problem(500, "serverInternal"), times: 3);
        await test.ExpectAsync(RenewalOutcome.Failed);
        Assert.Equal(old.Serial, (await test.Engine.GetAsync("example.com")).Serial);
        await test.ExpectAsync(RenewalOutcome.Issued, "example.com");

        Assert.Equivalent(
            new[] { staging, live },
            (await test.Store.AccountsAsync()).Select(account => account.Id.DirectoryUrl),
            strict: true
        );
        Assert.Equivalent(
            new[] { staging, live },
            (await test.Store.CertificatesAsync()).Select(certificate => certificate.Id.DirectoryUrl),
            strict: true
        );
        Assert.All(test.Wire.Payloads(Step.NewOrder), order => Assert.Null(order["replaces"]));
    }

    [Fact]
    public async Task A_window_that_the_CA_moves_into_the_past_renews_at_once_and_its_explanation_is_shown()
    {
        await using var test = await lab.OnLocalCaAsync("example.com");
        var old = await test.Engine.GetAsync("example.com");
        test.Wire.Fault = async exchange =>
            exchange.Step != Step.RenewalInfo
                ? null
                : await exchange.EditAsync(json =>
                {
                    json["suggestedWindow"] = Json.Of(
                        new { start = old.IssuedAt.AddDays(-2), end = old.IssuedAt.AddDays(-1) }
                    );
                    json["explanationURL"] = "https://ca.example/incident";
                });
        await test.ExpectAsync(RenewalOutcome.Unchanged);

        test.Clock.Advance(TimeSpan.FromDays(1));
        await test.ExpectAsync(RenewalOutcome.Renewed);
        await test.ExpectAsync(RenewalOutcome.Unchanged);

        Assert.Contains("https://ca.example/incident", Assert.Single(test.Warnings));
    }

    [Fact]
    public async Task Renew_takes_the_sites_of_its_query_and_one_failure_stops_no_other()
    {
        await using var test = lab.OnPebble("op.example.com")
            .Site("a.example.com", new { tenant = "t" })
            .Site("b.example.com", new { tenant = "t" })
            .Site("c.example.com", new { tenant = "t", serverKeyType = "DSA" });
        test.Challenges.Dead.Add("a.example.com");
        var progress = new Reports();

        var results = await test.Engine.RenewAsync(
            new()
            {
                Query = new() { Tenant = "t" },
                Progress = progress,
            }
        );

        Assert.Equal(
            [
                ("a.example.com", RenewalOutcome.Failed),
                ("b.example.com", RenewalOutcome.Issued),
                ("c.example.com", RenewalOutcome.Failed),
            ],
            results.Select(r => (r.Subject.Value, r.Outcome))
        );
        Assert.Equal([(1, 3), (2, 3), (3, 3)], progress.Select(report => (report.Done, report.Total)));
        Assert.Equal(
            [SiteState.Failing, SiteState.Valid, SiteState.Failing, SiteState.Pending],
            await test.Engine.ListAsync().Select(status => status.State).ToListAsync()
        );
    }

    private sealed class Reports : List<RenewalProgress>, IProgress<RenewalProgress>
    {
        public void Report(RenewalProgress value) => Add(value);
    }
}
