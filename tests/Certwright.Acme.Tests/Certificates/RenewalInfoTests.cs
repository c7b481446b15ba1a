using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using static Certwright.Acme.Tests.ScriptedCa;

namespace Certwright.Acme.Tests;

public sealed class RenewalInfoTests : IDisposable
{
    private const string Id = "aYhba4dGQEHhs3uEe6CuLN4ByNQ.AIdlQyE";
    private readonly ScriptedCa _ca = new() { Directory = { ["renewalInfo"] = $"{Root}/ari/" } };

    public void Dispose() => _ca.Dispose();

    [Fact]
    public void A_serial_keeps_its_leading_zero_and_without_an_authority_key_there_is_no_id()
    {
        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        var request = new CertificateRequest("CN=a.test", key, HashAlgorithmName.SHA256);
        using var without = Sign();
        request.CertificateExtensions.Add(
            X509AuthorityKeyIdentifierExtension.CreateFromSubjectKeyIdentifier(
                Convert.FromHexString("69885B6B87464041E1B37B847BA0AE2CDE01C8D4")
            )
        );
        using var with = Sign();

        Assert.Equal(Id, RenewalInfo.IdOf(with));
        Assert.Null(RenewalInfo.IdOf(without));

        X509Certificate2 Sign() =>
            request.Create(
                request.SubjectName,
                X509SignatureGenerator.CreateForECDsa(key),
                DateTimeOffset.UnixEpoch,
                DateTimeOffset.UtcNow,
                Convert.FromHexString("0087654321")
            );
    }

    [Theory]
    [InlineData("21600", 21600)]
    [InlineData("1", 60)]
    [InlineData("9999999", 86400)]
    public async Task The_window_is_read_by_a_plain_GET_and_the_next_look_is_bounded(string retryAfter, int seconds)
    {
        _ca.On($"/ari/{Id}", _ =>
            Window("2027-01-02T04:00:00.123456789Z", "2027-01-03T06:00:00+02:00").With("Retry-After", retryAfter)
        );

        var info = await _ca.Client.GetRenewalInfoAsync(Id);

        Assert.Equal(new DateTimeOffset(2027, 1, 3, 4, 0, 0, TimeSpan.Zero), info.End);
        Assert.Equal(2, info.Start.Day);
        Assert.Equal(new Uri($"{Root}/why"), info.ExplanationUrl);
        Assert.Equal(TimeSpan.FromSeconds(seconds), info.RetryAfter);
        Assert.Null(_ca.Calls.Last().Header);
    }

    [Fact]
    public async Task An_empty_window_and_an_unknown_certificate_are_no_answer_but_a_fault_is_a_fault()
    {
        _ca.On(
            $"/ari/{Id}",
            _ => Window("2027-01-02T04:00:00Z", "2027-01-02T04:00:00Z"),
            _ => Problem(404, "malformed"),
            _ => Problem(500, "serverInternal")
        );

        Assert.Null(await _ca.Client.GetRenewalInfoAsync(Id));
        Assert.Null(await _ca.Client.GetRenewalInfoAsync(Id));
        Assert.True((await Assert.ThrowsAsync<AcmeException>(() => _ca.Client.GetRenewalInfoAsync(Id))).IsTransient);
        await Assert.ThrowsAsync<ArgumentException>(() => _ca.Client.GetRenewalInfoAsync("../dir"));
    }

    [Theory]
    [InlineData(409, "alreadyReplaced", 1)]
    [InlineData(403, "unauthorized", 1)]
    [InlineData(404, "malformed", 2)]
    [InlineData(500, "serverInternal", 3)]
    public async Task An_order_is_placed_again_when_replaces_is_refused(int status, string type, int tries)
    {
        _ca.On("/new-order", call => call.Payload["replaces"] is null ? Order("ready") : Problem(status, type));

        await _ca.Account.CreateOrderAsync(OneName with { Replaces = Id });

        Assert.Equal(
            [.. Enumerable.Repeat(Id, tries), null],
            _ca.CallsTo("/new-order").Select(call => (string)call.Payload["replaces"])
        );
    }

    [Fact]
    public async Task A_CA_without_renewal_information_is_not_asked_or_sent_replaces()
    {
        _ca.Directory.Remove("renewalInfo");
        _ca.On("/new-order", _ => Order("ready"));

        await _ca.Account.CreateOrderAsync(OneName with { Replaces = Id });

        Assert.Null(await _ca.Client.GetRenewalInfoAsync(Id));
        Assert.Null(Assert.Single(_ca.CallsTo("/new-order")).Payload["replaces"]);
    }

    private static HttpResponseMessage Window(string start, string end) =>
        Json(new { suggestedWindow = new { start, end }, explanationURL = $"{Root}/why" });
}
