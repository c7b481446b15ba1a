using System.Text.RegularExpressions;

namespace Certwright.Dns.Tests.Namecheap;

public sealed class NamecheapTests(ProviderRig<NamecheapFake> rig) : ProviderTests<NamecheapFake>(rig)
{
    private readonly Challenge _challenge = SampleChallenges.For("example.com");

    protected override string ProductionUrl => "https://api.namecheap.com/xml.response";

    [Theory]
    [InlineData("MX")]
    [InlineData("FWD")]
    [InlineData("OX")]
    public async Task Every_other_record_and_the_email_type_survive_each_rewrite(string emailType)
    {
        Api.EmailTypes[FakeApi.Zone] = emailType;
        Api.Dns.Records.RemoveAll(record => record.Type == "MX" && emailType != "MX");
        Api.Dns.Add(FakeApi.Zone, _challenge.RecordName, "CAA", "0 iodef \"mailto:ops@example.com\"", 300);
        var before = Api.Dns.Snapshot();

        await Rig.Create().SetAsync(_challenge, default);
        Assert.Equal([_challenge.Value], Api.Dns.Published(_challenge.RecordName));
        Assert.Equal(before, Api.Dns.Snapshot().Where(record => !record.Contains(_challenge.Value)));
        Assert.Equal(emailType, Api.EmailTypes[FakeApi.Zone]);

        await Rig.Create().RemoveAsync(_challenge, default);
        Assert.Equal(before, Api.Dns.Snapshot());
        Assert.Equal(emailType, Api.EmailTypes[FakeApi.Zone]);
    }

    [Theory]
    [InlineData("""(?s)<host [^>]*Name="filler50".*""", "")]
    [InlineData("(?s).+", "")]
    [InlineData("Status=\"OK\"", "Status=\"ERROR\"")]
    [InlineData("<Errors />", """<Errors><Error Number="3031510">Error from Enom</Error></Errors>""")]
    [InlineData("(?s)<DomainDNSGetHostsResult.*Result>", "")]
    [InlineData("Domain=\"example.com\"", "Domain=\"ample.com\"")]
    [InlineData("IsUsingOurDNS=\"true\"", "IsUsingOurDNS=\"false\"")]
    [InlineData("EmailType=\"MX\"", "")]
    [InlineData("Address=\"192.0.2.1\"", "")]
    [InlineData("MXPref=\"5\"", "")]
    [InlineData("TTL=\"60000\"", "")]
    [InlineData("<host (?=[^>]*CAA)", "<caa ")]
    public async Task Nothing_is_written_after_a_failed_or_partial_read(string pattern, string replacement)
    {
        var ours = SampleChallenges.For("old.example.com");
        Api.AddTxt(ours.RecordName, ours.Value);
        Api.Intercept = (_, next) =>
            next() is var reply ? reply with { Body = Regex.Replace(reply.Body, pattern, replacement) } : null;

        await Assert.ThrowsAnyAsync<CertwrightException>(() => Rig.Create().SetAsync(_challenge, default));
        await Assert.ThrowsAnyAsync<CertwrightException>(() => Rig.Create().RemoveAsync(ours, default));

        Assert.DoesNotContain(Api.Requests, Api.IsWrite);
    }

    [Fact]
    public async Task A_zone_that_looks_empty_is_read_again_before_it_is_rewritten()
    {
        var before = Api.Dns.Snapshot();
        Api.Intercept = (_, next) =>
            next() is var reply && Api.Requests.Count == 1
                ? reply with
                {
                    Body = Regex.Replace(reply.Body, "<host .*>", ""),
                }
                : reply;

        await AssertPublishesAsync(Api.Options(FakeApi.GoodSecret), _challenge);

        Assert.Empty(before.Except(Api.Dns.Snapshot()));
    }

    [Fact]
    public async Task A_write_that_is_not_confirmed_is_an_error()
    {
        Api.Intercept = (_, next) =>
            next() is var reply
                ? reply with
                {
                    Body = reply.Body.Replace("IsSuccess=\"true\"", "IsSuccess=\"false\""),
                }
                : null;

        Assert.Contains(
            "did not confirm",
            (await Assert.ThrowsAnyAsync<CertwrightException>(() => Rig.Create().SetAsync(_challenge, default))).Message
        );
    }

    [Fact]
    public async Task A_large_order_outlasts_the_limit_per_minute_which_shows_as_status_405()
    {
        var served = new List<DateTimeOffset>();
        Api.Intercept = (_, next) =>
        {
            // An odd limit falls on reads and writes in turn.
            if (served.Count(time => time > Rig.Clock.GetUtcNow().AddMinutes(-1)) >= 19)
            {
                return new(405, "<html>Method Not Allowed</html>");
            }

            served.Add(Rig.Clock.GetUtcNow());
            return next();
        };

        for (var n = 0; n < 20; n++)
        {
            await AssertPublishesAsync(Api.Options(FakeApi.GoodSecret), SampleChallenges.For($"n{n}.example.com"));
        }

        Assert.Contains(TimeSpan.FromSeconds(20), Rig.Clock.Waits);
    }

    [Fact]
    public async Task A_domain_shared_by_another_owner_is_found_under_a_two_label_suffix()
    {
        Api.Shared.Add("example.co.uk");
        var shared = SampleChallenges.For("www.example.co.uk", "example.co.uk");

        var zones = await ((IZoneLister)Rig.Create()).GetZonesAsync(
            new([shared.RecordName, "_acme-challenge.example.org"]),
            default
        );

        Assert.Equal(["example.co.uk"], zones.Except(Api.Dns.Zones));
        await AssertPublishesAsync(Api.Options(FakeApi.GoodSecret), shared);
    }

    [Theory]
    [InlineData("home.example.org", "home.example", "org")]
    [InlineData("home.example.co.uk", "home.example", "co.uk")]
    public async Task A_subdomain_that_is_a_zone_of_its_own_is_found_and_split_at_its_suffix(
        string zone,
        string sld,
        string tld
    )
    {
        Api.Shared.Add(zone);
        var (plugin, challenge) = (Rig.Create(), SampleChallenges.For($"www.{zone}", zone));

        var zones = await ((IZoneLister)plugin).GetZonesAsync(new([challenge.RecordName]), default);
        Api.Requests.Clear();
        await plugin.SetAsync(challenge, default);

        Assert.Equal([zone], zones.Except(Api.Dns.Zones));
        Assert.Equal([challenge.Value], Api.Dns.Published(challenge.RecordName));
        Assert.All(Api.Requests, request => Assert.Equal((sld, tld), (request.Form["SLD"], request.Form["TLD"])));
    }

    [Theory]
    [InlineData("")]
    [InlineData("2001:db8::1")]
    [InlineData("203.0.113.256")]
    public void The_client_address_must_be_given_and_is_never_looked_up(string clientIp)
    {
        Assert.Contains(
            "IPv4 address",
            Assert.Throws<ConfigException>(() => Rig.Create(more: new { clientIp })).Message
        );
        Assert.Empty(Api.Requests);
    }

    [Theory]
    [InlineData(
        "IsDDNSEnabled=\"false\"",
        "IsDDNSEnabled=\"true\"",
        "A record @ would stop being a dynamic DNS record"
    )]
    [InlineData("IsActive=\"true\"", "IsActive=\"false\"", "A record @ is turned off")]
    [InlineData("Type=\"CNAME\"", "Type=\"SRV\"", "SRV record www is of a type")]
    [InlineData("EmailType=\"MX\"", "EmailType=\"FWD\"", "MX record @ cannot be written")]
    public async Task A_zone_with_what_a_rewrite_would_lose_is_read_but_never_written(
        string usual,
        string odd,
        string message
    )
    {
        var ours = SampleChallenges.For("old.example.com");
        Api.AddTxt(ours.RecordName, ours.Value);
        Api.Intercept = (_, next) => next() is var reply ? reply with { Body = reply.Body.Replace(usual, odd) } : null;

        var error = await Assert.ThrowsAnyAsync<CertwrightException>(() => Rig.Create().SetAsync(_challenge, default));
        await Assert.ThrowsAnyAsync<CertwrightException>(() => Rig.Create().RemoveAsync(ours, default));

        Assert.Contains(message, error.Message);
        Assert.Contains("CNAME", error.Remedy);
        Assert.Equal([ours.Value], await Rig.Create().GetAsync(ours, default));
        Assert.DoesNotContain(Api.Requests, Api.IsWrite);
    }

    [Fact]
    public async Task An_address_that_is_not_allowed_is_named()
    {
        var error = await Assert.ThrowsAnyAsync<CertwrightException>(() =>
            Rig.Create(more: new { clientIp = "198.51.100.1" }).SetAsync(_challenge, default)
        );

        Assert.Matches("Invalid request IP: 198.51.100.1.*allow-list", error.Message);
    }
}
