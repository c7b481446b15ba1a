namespace Certwright.Dns.Tests.Ns1;

public sealed class Ns1Tests(ProviderRig<Ns1Fake> rig) : ProviderTests<Ns1Fake>(rig)
{
    protected override string ProductionUrl => "https://api.nsone.net/v1/zones";

    [Fact]
    public async Task Another_answer_keeps_its_metadata()
    {
        var challenge = SampleChallenges.For("example.com");
        Api.AddTxt(challenge.RecordName, "theirs");
        Api.Notes["theirs"] = "keep me";

        await Rig.Create().SetAsync(challenge, default);
        await Rig.Create().RemoveAsync(challenge, default);

        Assert.Equal("keep me", Api.Notes["theirs"]);
    }

    [Fact]
    public async Task A_record_that_another_writer_makes_first_is_added_to()
    {
        var challenge = SampleChallenges.For("example.com");
        Api.Intercept = (request, next) =>
        {
            if (request.Method == "PUT")
            {
                Api.AddTxt(challenge.RecordName, "theirs");
            }

            return next();
        };

        await Rig.Create().SetAsync(challenge, default);

        Assert.Equivalent(new[] { challenge.Value, "theirs" }, Api.Dns.Published(challenge.RecordName), strict: true);
    }

    [Fact]
    public Task A_zone_in_a_view_is_called_by_its_own_name()
    {
        Api.Handles[FakeApi.Zone] = "example-public";
        return AssertPublishesAsync(Api.Options(FakeApi.GoodSecret));
    }

    [Fact]
    public async Task A_linked_record_is_left_alone()
    {
        var linked = FakeReply.Json(
            200,
            new
            {
                link = "other.example.com",
                ttl = 3600,
                answers = Array.Empty<object>(),
            }
        );
        Api.Intercept = (request, next) => request.Path is [.., "TXT"] ? linked : next();

        var error = await Assert.ThrowsAnyAsync<CertwrightException>(() =>
            Rig.Create().SetAsync(SampleChallenges.For("example.com"), default)
        );

        Assert.Contains("linked record", error.Message);
        Assert.DoesNotContain(Api.Requests, Api.IsWrite);
    }

    [Fact]
    public async Task A_throttled_write_waits_for_the_bucket_to_refill() =>
        Assert.Equal(TimeSpan.FromSeconds(5), await WaitAfterAsync(new(429)));
}
