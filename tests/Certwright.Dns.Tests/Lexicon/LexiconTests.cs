using System.Runtime.Versioning;
using Certwright.Harness;

namespace Certwright.Dns.Tests.Lexicon;

/// <summary>
/// Each run of the real Lexicon takes a second, so the whole kit runs only when CERTWRIGHT_WHOLE_KIT is set.
/// </summary>
[UnsupportedOSPlatform("windows")]
public sealed class LexiconTests(PowerDnsFixture pdns) : IClassFixture<PowerDnsFixture>, IDisposable
{
    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public async Task Passes_the_dns_01_kit_with_the_real_Lexicon()
    {
        string[] only = Environment.GetEnvironmentVariable("CERTWRIGHT_WHOLE_KIT") is null ? ["remove-missing"] : null;

        var skipped = await pdns.PassKitAsync(() => Create(), only);

        Assert.DoesNotContain(only?[0] ?? "set-get-remove", skipped);
    }

    [Fact]
    public async Task A_value_that_starts_with_a_dash_goes_into_a_sub_zone_beside_another()
    {
        var challenge = SampleChallenges.For("sub.example.com", "sub.example.com") with { Value = "--aZ_9" };
        await pdns.Server.ReplaceAsync(challenge.Zone, challenge.RecordName, "TXT", "\"theirs\"");
        var (plugin, before) = (Create(), await pdns.Server.DumpAsync(challenge.Zone));

        await plugin.SetAsync(challenge, default);
        Assert.Equivalent(new[] { "--aZ_9", "theirs" }, await pdns.ReadAsync(challenge), strict: true);
        Assert.Equivalent(new[] { "--aZ_9", "theirs" }, await plugin.GetAsync(challenge, default), strict: true);
        await plugin.RemoveAsync(challenge, default);

        Assert.Equal(before, await pdns.Server.DumpAsync(challenge.Zone));
    }

    [Fact]
    public async Task A_wrong_key_gives_Lexicons_error_without_its_traceback()
    {
        var error = await FailAsync(Create(token: FakeApi.WrongSecret));

        Assert.Contains("could not create the TXT record _acme-challenge.example.com", error.Message);
        Assert.Contains("401 Client Error", error.Message);
        Assert.DoesNotContain("File \"", error.Message);
        Assert.Contains("LEXICON_POWERDNS_AUTH_TOKEN", error.Remedy);
    }

    [Fact]
    public async Task An_unknown_provider_is_named() =>
        Assert.Equal("Lexicon has no provider named nosuch.", (await FailAsync(Create(provider: "nosuch"))).Message);

    [Fact]
    public async Task A_missing_Lexicon_says_how_to_get_it()
    {
        var error = await FailAsync(Create(path: "bin/no-lexicon"));

        Assert.Contains("Lexicon is not installed", error.Message);
        Assert.Contains(_folder["bin/no-lexicon"], error.Message);
        Assert.Contains("dns-lexicon", error.Remedy);
    }

    [Fact]
    public async Task A_credential_is_in_no_argument_and_no_error_however_it_is_spelt()
    {
        var path = Script(
            """
            echo "$@" >>arguments
            echo "Refused $LEXICON_POWERDNS_AUTH_TOKEN at ?key=s3cret%2Fwith%20space&k=s3cret%2Fwith+space" >&2; exit 1
            """
        );

        var error = await FailAsync(Create(token: "s3cret/with space", path: path));

        Assert.Contains("Refused *** at ?key=***&k=***", error.Message);
        Assert.Contains("powerdns create example.com TXT", File.ReadAllText(_folder["arguments"]));
        Assert.DoesNotContain("s3cret", $"{error} {File.ReadAllText(_folder["arguments"])}");
    }

    [Theory]
    [InlineData("for url: https://api.localhost/v1?user=ops&ApiKey=fr0m-a-file (Caused by x)", "ApiKey=*** (Caused")]
    [InlineData("with url: /xml.response?ApiKey=fr0m-a-file", "/xml.response?ApiKey=***")]
    [InlineData("for url: https://ops:fr0m-a-file@api.localhost/v1", "https://***@api.localhost/v1")]
    public async Task A_credential_from_Lexicons_own_file_is_cut_from_a_URL(string said, string shown)
    {
        var error = await FailAsync(Create(path: Script($"echo '500 Server Error {said}' >&2; exit 1")));

        Assert.Contains(shown, error.Message);
        Assert.DoesNotContain("fr0m-a-file", error.Message);
    }

    [Fact]
    public async Task A_credential_that_the_process_inherited_is_in_no_error()
    {
        const string Variable = "LEXICON_INHERITED_AUTH_TOKEN";
        Environment.SetEnvironmentVariable(Variable, "fr0m-the-service");
        try
        {
            var error = await FailAsync(Create(path: Script($"echo \"Refused ${Variable}\" >&2; exit 1")));

            Assert.EndsWith("Refused ***", error.Message);
        }
        finally
        {
            Environment.SetEnvironmentVariable(Variable, null);
        }
    }

    [Fact]
    public async Task A_provider_that_answers_false_with_the_status_0_has_failed()
    {
        var path = Script("""if [ "$3" = list ]; then echo '[]'; else echo false; fi""");

        Assert.Contains("could not create", (await FailAsync(Create(path: path))).Message);
    }

    [Theory]
    [InlineData("--version")]
    [InlineData("a b")]
    public void A_provider_that_is_no_name_is_refused(string provider) =>
        Assert.Contains("provider is a name", Assert.ThrowsAny<CertwrightException>(() => Create(provider)).Message);

    private static Task<CertwrightException> FailAsync(IChallengeHandler plugin) =>
        Assert.ThrowsAnyAsync<CertwrightException>(() => plugin.SetAsync(SampleChallenges.For("example.com"), default));

    private string Script(string text)
    {
        var path = _folder.Write("lexicon.sh", $"#!/bin/sh\n{text}\n");
        File.SetUnixFileMode(path, UnixFileMode.UserRead | UnixFileMode.UserExecute);
        return path;
    }

    private IChallengeHandler Create(string provider = "powerdns", string token = null, string path = null)
    {
        var env = Lab.Lexicon.EnvironmentFor(pdns.Server, _folder);
        env["LEXICON_POWERDNS_AUTH_TOKEN"] = token ?? pdns.Server.ApiKey;
        var harness = new PluginHarness(
            "plugins/dns/Certwright.Dns.Lexicon",
            new() { ConfigDirectory = _folder["greenlock.d"] }
        );
        return harness.Create<IChallengeHandler>(
            "acme-dns-01-lexicon",
            new
            {
                provider,
                env,
                path = path ?? Shell.Find("lexicon"),
            }
        );
    }
}
