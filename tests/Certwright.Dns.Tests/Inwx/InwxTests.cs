namespace Certwright.Dns.Tests.Inwx;

public sealed class InwxTests(ProviderRig<InwxFake> rig) : ProviderTests<InwxFake>(rig)
{
    protected override string ProductionUrl => "https://api.domrobot.com/jsonrpc/";

    // RFC 6238, appendix B, cut to six digits.
    [Fact]
    public void The_check_of_one_time_codes_gives_the_published_values() =>
        Assert.Equal(("287082", "081804"), (InwxFake.CodeAt(59), InwxFake.CodeAt(1_111_111_109)));

    [Theory]
    [InlineData(InwxFake.SharedSecret)]
    [InlineData("gezd gnbv gy3t qojq gezd gnbv gy3t qojq\n")]
    public async Task Calls_at_once_share_one_login_and_one_code(string sharedSecret)
    {
        Api.HasTwoFactors = true;
        var plugin = Rig.Create(more: new { sharedSecret });
        var challenges = Enumerable.Range(0, 5).Select(n => SampleChallenges.For($"n{n}.example.com")).ToList();

        await Task.WhenAll(challenges.Select(challenge => plugin.SetAsync(challenge, default)));

        Assert.All(challenges, challenge => Assert.Equal([challenge.Value], Api.Dns.Published(challenge.RecordName)));
        Assert.Equal(1, Api.Logins);
        Assert.Empty(Rig.Clock.Waits);
    }

    [Fact]
    public async Task A_second_run_in_the_same_half_minute_waits_for_the_next_code()
    {
        Api.HasTwoFactors = true;
        var (challenge, more) = (SampleChallenges.For("example.com"), new { sharedSecret = InwxFake.SharedSecret });

        await Rig.Create(more: more).SetAsync(challenge, default);
        await Rig.Create(more: more).RemoveAsync(challenge, default);

        Assert.Empty(Api.Dns.Published(challenge.RecordName));
        Assert.InRange(Assert.Single(Rig.Clock.Waits).TotalSeconds, 1, 31);
    }

    [Fact]
    public async Task An_account_with_two_factors_asks_for_the_shared_secret()
    {
        Api.HasTwoFactors = true;

        var error = await Assert.ThrowsAnyAsync<CertwrightException>(() =>
            Rig.Create().SetAsync(SampleChallenges.For("example.com"), default)
        );

        Assert.Contains("sharedSecret is not set", error.Message);
    }

    [Fact]
    public void A_six_digit_code_is_not_taken_for_the_shared_secret() =>
        Assert.Contains(
            "Base32",
            Assert.ThrowsAny<CertwrightException>(() => Rig.Create(more: new { sharedSecret = "287082" })).Message
        );

    [Fact]
    public async Task A_session_that_has_ended_is_replaced()
    {
        var (plugin, challenge) = (Rig.Create(), SampleChallenges.For("example.com"));
        await plugin.SetAsync(challenge, default);
        Api.EndSessions();

        await plugin.RemoveAsync(challenge, default);

        Assert.Empty(Api.Dns.Published(challenge.RecordName));
        Assert.Equal(2, Api.Logins);
    }

    [Fact]
    public async Task A_wrong_password_is_tried_once_so_that_the_account_is_not_locked()
    {
        var plugin = Rig.Create(FakeApi.WrongSecret);

        var error = await Assert.ThrowsAnyAsync<CertwrightException>(() =>
            plugin.SetAsync(SampleChallenges.For("example.com"), default)
        );

        Assert.Contains("2200; Authentication error", error.Message);
        Assert.Equal(1, Api.Logins);
    }

    [Theory]
    [InlineData("xn--bcher-kva.example")]
    [InlineData("xn--strae-oqa.example")]
    public async Task An_international_zone_that_comes_back_in_Unicode_is_found_and_left_as_it_was(string zone)
    {
        Api.Dns.Zones.Add(zone);
        var (plugin, challenge, before) = (Rig.Create(), SampleChallenges.For(zone, zone), Api.Dns.Snapshot());

        Assert.Contains(zone, await ((IZoneLister)plugin).GetZonesAsync(new([challenge.RecordName]), default));
        await plugin.SetAsync(challenge, default);
        Assert.Equal([challenge.Value], await plugin.GetAsync(challenge, default));
        await plugin.RemoveAsync(challenge, default);

        Assert.Equal(before, Api.Dns.Snapshot());
    }

    [Fact]
    public async Task A_record_that_somebody_deletes_first_counts_as_removed()
    {
        var (plugin, challenge) = (Rig.Create(), SampleChallenges.For("example.com"));
        await plugin.SetAsync(challenge, default);
        Api.Intercept = (request, next) =>
        {
            Api.Dns.Records.RemoveAll(record => Api.IsWrite(request) && record.Name == challenge.RecordName);
            return next();
        };

        await plugin.RemoveAsync(challenge, default);

        Assert.Empty(Api.Dns.Published(challenge.RecordName));
    }

    [Theory]
    [InlineData(2400)]
    [InlineData(2502)]
    public async Task A_passing_failure_is_waited_out(int code) =>
        Assert.True(await WaitAfterAsync(FakeReply.Json(200, new { code })) > TimeSpan.Zero);
}
