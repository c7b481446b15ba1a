using System.Net;
using Certwright.Accounts;
using Certwright.Pacing;

namespace Certwright.Core.Tests.RealCas;

/// <summary>The simulated CA answers for the fallback's host too, so its certificates are those of both.</summary>
public sealed class FinalizedOrderTests
{
    private const string Subject = "shop.com";
    private const string Primary = "https://acme-v02.api.letsencrypt.org/directory";
    private const string Fallback = "https://fallback.test/directory";

    public static TheoryData<string, string> CutsAndReplies
    {
        get
        {
            TheoryData<string, string> data = [];
            foreach (var cut in new[] { "shutdown", "failed commit", "failed download" })
            {
                foreach (var reply in new[] { "403 page", "200 page", "404", "403" })
                {
                    data.Add(cut, reply);
                }
            }

            return data;
        }
    }

    [Theory]
    [MemberData(nameof(CutsAndReplies))]
    public async Task However_it_was_cut_off_it_outlasts_one_try_that_cannot_read_it(string cut, string reply)
    {
        await using var rig = await OnBoulder.WithAsync(Subject);
        await CutOffAsync(rig, cut);

        rig.Wire.Answer(Step.Order, () => Reply(reply));
        await rig.Test.ExpectAsync(RenewalOutcome.Failed, Subject);
        rig.Wire.Fault = null;

        await ExpectTheOneCertificateAsync(rig);
    }

    [Theory]
    [InlineData(nameof(Step.Order), "403 page")]
    [InlineData(nameof(Step.Order), "200 page")]
    [InlineData(nameof(Step.Certificate), "403 page")]
    [InlineData(nameof(Step.Certificate), "200 page")]
    public async Task It_outlasts_many_tries_that_a_proxy_answers(string step, string reply)
    {
        await using var rig = await OnBoulder.WithAsync(Subject);
        await CutOffAsync(rig, "failed download");

        rig.Wire.Answer(Enum.Parse<Step>(step), () => Reply(reply));
        for (var tries = 0; tries < 4; tries++)
        {
            await rig.Test.ExpectAsync(RenewalOutcome.Failed, Subject);
        }

        rig.Wire.Fault = null;
        await ExpectTheOneCertificateAsync(rig);
    }

    [Fact]
    public async Task An_order_whose_URL_gives_only_a_page_for_a_day_makes_way_for_another()
    {
        await using var rig = await OnBoulder.WithAsync(Subject);
        await CutOffAsync(rig, "failed download");
        rig.Wire.Fault = async exchange => IsForFirstOrder(exchange) ? Reply("403 page") : null;
        rig.Clock.Advance(TimeSpan.FromHours(25));

        await rig.Test.ExpectAsync(RenewalOutcome.Failed, Subject);
        await rig.Test.ExpectAsync(RenewalOutcome.Issued, Subject);
    }

    [Theory]
    [InlineData("403")]
    [InlineData("404")]
    [InlineData("processing")]
    public async Task An_order_that_gives_no_certificate_for_a_day_makes_way_for_another(string fault)
    {
        await using var rig = await OnBoulder.WithAsync(Subject);
        rig.Test.Defaults(new { orderTimeout = "1s" });
        await CutOffAsync(rig, "failed download");
        rig.Wire.Fault = async exchange =>
        {
            if (fault != "processing")
            {
                return exchange.Step == Step.Certificate ? Reply(fault) : null;
            }

            rig.Clock.Advance(TimeSpan.FromSeconds(1));
            return IsForFirstOrder(exchange) ? await exchange.EditAsync(order => order["status"] = fault) : null;
        };
        await rig.Test.ExpectAsync(RenewalOutcome.Failed, Subject);
        rig.Clock.Advance(TimeSpan.FromHours(25));
        await rig.Test.ExpectAsync(RenewalOutcome.Failed, Subject);
        rig.Wire.Fault = null;

        await rig.Test.ExpectAsync(RenewalOutcome.Issued, Subject);

        Assert.Equal(2, rig.Ca.OrderCount);
    }

    [Fact]
    public async Task It_makes_way_within_the_day_when_the_current_certificate_cannot_wait()
    {
        await using var rig = await OnBoulder.WithAsync(Subject);
        await rig.Test.ExpectAsync(RenewalOutcome.Issued, Subject);
        rig.Clock.MoveTo((await rig.Engine.GetAsync(Subject)).ExpiresAt.AddHours(-12));
        rig.Wire.Answer(Step.Certificate, () => Reply("403"));
        for (var tries = 0; tries < 3; tries++)
        {
            await rig.Test.ExpectAsync(RenewalOutcome.Failed, Subject);
        }

        rig.Wire.Fault = null;
        await rig.Engine.RenewAsync(new() { Force = true });

        Assert.Equal(3, rig.Ca.OrderCount);
    }

    [Fact]
    public async Task An_old_order_is_still_resumed_once_the_CA_is_back()
    {
        await using var rig = await OnBoulder.WithAsync(Subject);
        await CutOffAsync(rig, "failed download");
        rig.Wire.Answer(Step.Order, () => Reply("500"));
        for (var tries = 0; tries < 3; tries++)
        {
            rig.Clock.Advance(TimeSpan.FromHours(13));
            await rig.Test.ExpectAsync(RenewalOutcome.Failed, Subject);
        }

        rig.Wire.Fault = null;
        await ExpectTheOneCertificateAsync(rig);
    }

    [Fact]
    public async Task An_outage_that_other_sites_met_does_not_stand_in_for_the_resume()
    {
        await using var rig = await WithFallbackAsync();
        await CutOffAsync(rig, "failed download");
        rig.Clock.Advance(TimeSpan.FromHours(1));
        var ca = rig.Test.Part<Certwright.Configuration.IConfigSource>().Latest.PlanFor(new(Subject)).Settings;
        var outages = rig.Test.Part<CaOutages>();
        for (var failures = 0; failures < 8; failures++)
        {
            outages.NoteFailure(ca, CaService.Orders, new Acme.AcmeException("It is down.") { IsTransient = true });
        }

        Assert.True(outages.IsDown(ca, CaService.Orders));
        await rig.RunDueAsync();

        var stored = Assert.Single(await rig.Test.Store.CertificatesAsync());
        Assert.Equal(Assert.Single(rig.Ca.Certificates).Pem, stored.Chain);
    }

    [Fact]
    public async Task An_order_that_stopped_before_its_CSR_is_replaced_as_soon_as_the_CA_has_lost_it()
    {
        await using var rig = await OnBoulder.WithAsync(Subject);
        rig.Wire.Answer(Step.Authorization, () => Reply("500"));
        await rig.Test.ExpectAsync(RenewalOutcome.Failed);

        rig.Clock.Advance(TimeSpan.FromDays(8));
        rig.Wire.Fault = async exchange => IsForFirstOrder(exchange) ? Reply("404") : null;

        await ExpectTheOneCertificateAsync(rig);
    }

    [Fact]
    public async Task An_order_of_the_account_before_costs_no_failed_try()
    {
        await using var rig = await OnBoulder.WithAsync(Subject);
        await CutOffAsync(rig, "shutdown");

        await rig.Test.Defaults(new { accountName = "second" }).ExpectAsync(RenewalOutcome.Issued, Subject);
    }

    [Theory]
    [InlineData(nameof(Step.Finalize), "lost")]
    [InlineData(nameof(Step.Order), "500")]
    [InlineData(nameof(Step.Order), "404")]
    [InlineData(nameof(Step.Order), "processing")]
    [InlineData(nameof(Step.Certificate), "500")]
    [InlineData(nameof(Step.Certificate), "500 for a minute")]
    [InlineData(nameof(Step.Certificate), "403 page")]
    public async Task A_fault_after_the_CSR_is_followed_by_a_resume_and_not_by_the_fallback(string step, string fault)
    {
        await using var rig = await WithFallbackAsync();
        rig.Wire.Fault = async exchange =>
        {
            var isHit = exchange.Step == Enum.Parse<Step>(step) || (fault == "lost" && exchange.Step == Step.Order);
            if (!isHit || !exchange.IsFor(Primary) || rig.Wire.Count(Step.Finalize) == 0)
            {
                return null;
            }

            // An order is polled until orderTimeout.
            rig.Clock.Advance(step == nameof(Step.Order) ? TimeSpan.FromSeconds(1) : TimeSpan.Zero);
            if (fault == "processing")
            {
                return await exchange.EditAsync(order => order["status"] = "processing");
            }

            using var lost = fault == "lost" ? await exchange.Forward() : null;
            return Reply(fault == "lost" ? "500" : fault);
        };

        var error = await rig.Test.ExpectAsync(RenewalOutcome.Failed);
        rig.Wire.Fault = null;
        if (fault == "500 for a minute")
        {
            await rig.Test.ExpectAsync(RenewalOutcome.Deferred, Subject);
        }

        rig.Clock.MoveTo(error.RetryAt);
        await ExpectTheOneCertificateAsync(rig);
    }

    [Theory]
    [InlineData(nameof(Step.Finalize), "500")]
    [InlineData(nameof(Step.Certificate), "500")]
    [InlineData(nameof(Step.Certificate), "503 for a day")]
    public async Task The_fallback_has_its_turn_when_the_resume_fails_or_is_too_far_off(string step, string fault)
    {
        await using var rig = await WithFallbackAsync();
        rig.Wire.Fault = async exchange =>
            exchange.Step == Enum.Parse<Step>(step) && exchange.IsFor(Primary) ? Reply(fault) : null;

        rig.Clock.MoveTo((await rig.Test.ExpectAsync(RenewalOutcome.Failed)).RetryAt);
        await rig.Test.ExpectAsync(RenewalOutcome.Issued);

        Assert.Equal(Fallback, (await rig.Engine.GetAsync(Subject)).DirectoryUrl);
    }

    [Fact]
    public async Task A_CA_that_gives_up_each_order_between_two_tries_does_not_keep_the_fallback_out()
    {
        await using var rig = await WithFallbackAsync();
        var isGivenUp = false;
        rig.Wire.Fault = async exchange =>
            exchange switch
            {
                { Step: Step.Certificate } when exchange.IsFor(Primary) => Reply("500"),
                _ when isGivenUp && IsForFirstOrder(exchange) => await exchange.EditAsync(order =>
                    order["status"] = "invalid"
                ),
                _ => null,
            };

        await rig.Test.ExpectAsync(RenewalOutcome.Failed);
        isGivenUp = true;
        await rig.Test.ExpectAsync(RenewalOutcome.Issued, Subject);

        Assert.Equal(Fallback, (await rig.Engine.GetAsync(Subject)).DirectoryUrl);
    }

    [Fact]
    public async Task A_fault_before_the_CSR_turns_to_the_fallback_at_once()
    {
        await using var rig = await WithFallbackAsync();
        rig.Wire.Fault = async exchange =>
            exchange.Step == Step.Authorization && exchange.IsFor(Primary) ? Reply("500") : null;

        await ExpectTheOneCertificateAsync(rig);
    }

    [Fact]
    public async Task The_fallbacks_order_is_resumed_before_a_CA_that_is_back_is_asked()
    {
        await using var rig = await WithFallbackAsync();
        rig.Wire.Fault = async exchange =>
            exchange.IsFor(Primary) || exchange.Step == Step.Certificate ? Reply("500") : null;
        await rig.Test.ExpectAsync(RenewalOutcome.Failed);

        rig.Wire.Fault = null;

        await ExpectTheOneCertificateAsync(rig);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_pause_of_the_account_does_not_hold_up_the_resume(bool hasFallback)
    {
        await using var rig = hasFallback ? await WithFallbackAsync() : await OnBoulder.WithAsync(Subject);
        await CutOffAsync(rig, "shutdown");
        await PauseAsync(rig);

        await ExpectTheOneCertificateAsync(rig);
    }

    [Fact]
    public async Task A_pause_still_holds_the_order_that_would_replace_a_dead_one()
    {
        await using var rig = await OnBoulder.WithAsync(Subject);
        await CutOffAsync(rig, "shutdown");
        await PauseAsync(rig);
        rig.Wire.Fault = async exchange =>
            IsForFirstOrder(exchange) ? await exchange.EditAsync(order => order["status"] = "invalid") : null;

        await rig.Test.ExpectAsync(RenewalOutcome.Deferred, Subject);

        Assert.Equal(1, rig.Ca.OrderCount);
    }

    private static async Task<OnBoulder> WithFallbackAsync()
    {
        var rig = await OnBoulder.WithAsync(Subject);
        rig.Test.Defaults(new { orderTimeout = "1s", fallbacks = new[] { new { directoryUrl = Fallback } } });
        rig.Ca.FinalizesLater = true;
        return rig;
    }

    private static async Task PauseAsync(OnBoulder rig)
    {
        var store = await rig.Test.Part<Certwright.Storage.StoreProvider>().GetDefaultAsync(default);
        var pause = new AccountPause(rig.Clock.Now.AddHours(3), "Too many new orders.", SparesRenewals: false);
        await pause.BeginAsync(store, new(Primary, "ops@example.com"), rig.Clock.Now, default);
    }

    /// <summary>Leaves the CA with a certificate that only the journal leads to.</summary>
    private static async Task CutOffAsync(OnBoulder rig, string cut)
    {
        var gate = new Gate();
        rig.Test.Store.FailWrites(write => cut == "failed commit" && write is CertificateWrite);
        rig.Wire.Fault = async exchange =>
        {
            await (cut == "shutdown" && exchange.Step == Step.Certificate ? gate.PassAsync() : Task.CompletedTask);
            return cut == "failed download" && exchange.Step == Step.Certificate ? Reply("500") : null;
        };
        Task renewing = rig.Engine.RenewAsync();
        await (cut == "shutdown" ? gate.ReachedAsync() : renewing);
        await rig.Test.RestartAsync();
        await renewing.ConfigureAwait(
            ConfigureAwaitOptions.SuppressThrowing | ConfigureAwaitOptions.ContinueOnCapturedContext
        );
        rig.Test.Store.FailWrites(_ => false);
        rig.Wire.Fault = null;

        Assert.Single(rig.Ca.Certificates);
        Assert.Empty(await rig.Test.Store.CertificatesAsync());
    }

    private static async Task ExpectTheOneCertificateAsync(OnBoulder rig)
    {
        await rig.Test.ExpectAsync(RenewalOutcome.Issued, Subject);
        var stored = Assert.Single(await rig.Test.Store.CertificatesAsync());
        Assert.Equal(Assert.Single(rig.Ca.Certificates).Pem, stored.Chain);
    }

    private static bool IsForFirstOrder(Exchange exchange) => exchange.Request.RequestUri.AbsolutePath == "/order/0";

    private static HttpResponseMessage Reply(string kind) =>
        kind switch
        {
            "403 page" => new(HttpStatusCode.Forbidden) { Content = new StringContent("<html>Blocked</html>") },
            "200 page" => new(HttpStatusCode.OK) { Content = new StringContent("<html>Sign in</html>") },
            "404" => Wire.Problem(404, "malformed"),
            "403" => Wire.Problem(403, "unauthorized"),
            "500 for a minute" => Wire.Problem(500, "serverInternal", "60"),
            "503 for a day" => Wire.Problem(503, "serverInternal", "86400"),
            _ => Wire.Problem(500, "serverInternal"),
        };
}
