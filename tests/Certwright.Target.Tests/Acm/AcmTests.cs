namespace Certwright.Target.Tests.Acm;

public sealed class AcmTests : IDisposable
{
    private readonly AcmFake _acm = new();
    private readonly TargetRig _rig;
    private readonly TargetCertificate _certificate = TargetRig.Certificate();

    public AcmTests() =>
        _rig = new("Acm", new FakeHandler(_acm.Answer))
        {
            Options = new
            {
                region = AcmFake.Region,
                accessKeyId = AcmFake.KeyId,
                secretAccessKey = AcmFake.Secret,
            },
        };

    public void Dispose() => _rig.Dispose();

    [Theory]
    [InlineData("InvalidSignatureException", "Signature expired: 20260101T000000Z is now earlier than", "clock")]
    [InlineData("ExpiredTokenException", "The security token included in the request is expired", "new temporary key")]
    [InlineData("AccessDeniedException", "User is not authorized to perform: acm:ListCertificates", "its policy")]
    public async Task Each_refusal_gets_the_remedy_for_its_cause(string type, string message, string remedy)
    {
        var refusal = FakeReply.Json(400, new Dictionary<string, string> { ["__type"] = type, ["message"] = message });
        using var rig = new TargetRig("Acm", new FakeHandler(_ => refusal)) { Options = _rig.Options };

        var failure = await Assert.ThrowsAnyAsync<CertwrightException>(() => rig.Create().CheckAsync());

        Assert.Contains(remedy, failure.Remedy);
    }

    [Fact]
    public async Task Passes_the_target_kit()
    {
        KeyValuePair<string, Imported> Find(TargetSite site) =>
            _acm.Certificates.SingleOrDefault(each => each.Value.Names.Contains($"{site}"));

        await _rig.PassKitAsync(
            new()
            {
                ReadChain = (site, _) => Task.FromResult(Find(site).Value?.Certificate + Find(site).Value?.Chain),
                Damage = (site, _) => Task.FromResult(_acm.Certificates.Remove(Find(site).Key)),
            },
            "commit"
        );

        Assert.Empty(_acm.Certificates);
    }

    [Fact]
    public async Task A_renewal_by_another_process_keeps_the_ARN_and_leaves_an_untagged_twin()
    {
        var theirs = new Imported(TargetRig.Certificate().CertificatePem, "", []);
        _acm.Certificates["arn:b"] = _acm.Certificates["arn:a"] = theirs;
        var other = _rig.Create();
        await other.InspectAsync(_certificate);
        await _rig.Create().DeliverAsync(TargetRig.Certificate());
        var arn = _acm.Certificates.Keys.Last();

        await other.DeliverAsync(_certificate);

        Assert.Equal(["arn:a", "arn:b", arn], _acm.Certificates.Keys);
        Assert.Equal(_certificate.CertificatePem, _acm.Certificates[arn].Certificate);
        Assert.Same(theirs, _acm.Certificates["arn:a"]);
    }

    [Fact]
    public async Task An_import_whose_reply_was_lost_makes_no_second_certificate()
    {
        var target = _rig.Create();
        _acm.LostReply = new(503);
        Assert.Contains("ImportCertificate failed", await target.DeliverAsync(_certificate).FailureAsync());
        _acm.LostReply = null;

        await target.DeliverAsync(_certificate);

        Assert.Single(_acm.Certificates);
    }

    [Fact]
    public async Task A_named_ARN_is_replaced_but_never_made_or_removed()
    {
        const string Arn = $"arn:aws:acm:{AcmFake.Region}:123456789012:certificate/theirs";
        var target = _rig.Create(new { arn = Arn });
        Assert.Contains("Correct arn", await target.DeliverAsync(_certificate).FailureAsync());
        _acm.Certificates[Arn] = new(TargetRig.Certificate().CertificatePem, "", []);

        await target.DeliverAsync(_certificate);
        await target.RemoveAsync();

        Assert.Equal(_certificate.CertificatePem, Assert.Single(_acm.Certificates.Values).Certificate);
    }

    [Fact]
    public async Task A_wrong_key_gets_its_remedy() =>
        Assert.Contains(
            "Check the access key",
            await _rig.Create(new { secretAccessKey = "wrong" }).CheckAsync().FailureAsync()
        );
}
