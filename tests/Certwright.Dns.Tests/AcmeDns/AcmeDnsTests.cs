using System.Runtime.Versioning;
using Certwright.TestKit;

namespace Certwright.Dns.Tests.AcmeDns;

public sealed class AcmeDnsTests(ProviderRig<AcmeDnsFake> rig) : IClassFixture<ProviderRig<AcmeDnsFake>>, IDisposable
{
    private const string LegoFile = $$$"""
        {"example.com":{"fulldomain":"sub-1.auth.example.net","subdomain":"sub-1","username":"user-1","password":"{{{FakeApi.GoodSecret}}}","server_url":"{{{FakeApi.Origin}}}"}}
        """;

    private readonly AcmeDnsFake _api = rig.Reset();
    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public async Task Passes_the_dns_01_kit_within_its_two_slots()
    {
        var report = await rig.RunKitAsync(FakeApi.Zone);

        report.ThrowIfFailed();
        Assert.Contains(report.Results, result => result is { Name: "wildcard", Outcome: CheckOutcome.Passed });
    }

    [Fact]
    [UnsupportedOSPlatform("windows")]
    public async Task A_new_name_registers_once_keeps_the_account_private_and_asks_for_its_CNAME()
    {
        var challenge = SampleChallenges.For("*.example.com");

        var error = await Assert.ThrowsAsync<CertwrightException>(() => FromFile().SetAsync(challenge, default));
        await FromFile().SetAsync(challenge, default);

        Assert.EndsWith("_acme-challenge.example.com. CNAME sub-2.auth.example.net.", error.Remedy);
        Assert.Equal([challenge.Value], _api.Dns.Published("sub-2.auth.example.net"));
        Assert.Single(_api.Requests, request => request.Path is ["register"]);
        Assert.Equal(UnixFileMode.UserRead | UnixFileMode.UserWrite, File.GetUnixFileMode(_folder["accounts.json"]));
    }

    [Fact]
    public async Task A_name_that_leads_to_a_lost_account_is_told_to_change_its_CNAME()
    {
        var challenge = SampleChallenges.For("example.com") with { RecordName = "sub-1.auth.example.net" };

        var error = await Assert.ThrowsAsync<CertwrightException>(() => FromFile().SetAsync(challenge, default));

        Assert.Matches(
            "^A CNAME leads to sub-1.auth.example.net now.* point it at sub-2.auth.example.net",
            error.Remedy
        );
    }

    [Fact]
    public async Task Legos_file_opens_and_keeps_its_accounts_when_one_is_added()
    {
        var challenge = SampleChallenges.For("example.com");
        _folder.Write("accounts.json", LegoFile);

        await Assert.ThrowsAsync<CertwrightException>(() =>
            FromFile().SetAsync(SampleChallenges.For("example.org"), default)
        );
        await FromFile().SetAsync(challenge, default);

        Assert.Equal([challenge.Value], _api.Resolve(challenge.RecordName));
    }

    [Theory]
    [InlineData("}}", "", "line 1")]
    [InlineData("\"username\"", "\"user\"", ".username")]
    [InlineData("api.localhost", "other.localhost", ".server_url")]
    [InlineData("}}", "}, \"formatVersion\": 2}", "newer")]
    public async Task A_damaged_or_foreign_file_is_named_and_left_alone(string part, string replacement, string words)
    {
        var text = LegoFile.Replace(part, replacement);
        var path = _folder.Write("accounts.json", text);

        var error = await Assert.ThrowsAsync<ConfigException>(() =>
            FromFile().SetAsync(SampleChallenges.For("example.com"), default)
        );

        Assert.StartsWith(path, error.Message);
        Assert.Contains(words, error.Message);
        Assert.Equal(text, await File.ReadAllTextAsync(path));
        Assert.Empty(_api.Requests);
    }

    [Fact]
    public async Task A_wrong_password_names_the_server_and_what_it_needs()
    {
        var error = await Assert.ThrowsAnyAsync<CertwrightException>(() =>
            rig.Create(FakeApi.WrongSecret).SetAsync(SampleChallenges.For("example.com"), default)
        );

        Assert.Matches($"^acme-dns: .*{_api.Permission}", error.Message);
    }

    private IChallengeHandler FromFile() =>
        rig.CreateWith(new { baseUrl = FakeApi.Origin, storagePath = _folder["accounts.json"] });
}
