using System.Runtime.Versioning;
using System.Security.Cryptography;
using Certwright.Harness;

namespace Certwright.Dns.Tests.AcmeSh;

[UnsupportedOSPlatform("windows")]
public sealed class AcmeShTests : IClassFixture<PowerDnsFixture>, IDisposable
{
    private readonly TempFolder _folder = new();
    private readonly PowerDnsFixture _pdns;
    private readonly StandIn _acme;
    private readonly PluginHarness _harness;
    private readonly Dictionary<string, string> _env;

    public AcmeShTests(PowerDnsFixture pdns)
    {
        (_pdns, _acme) = (pdns, new(_folder));
        _harness = new("plugins/dns/Certwright.Dns.AcmeSh", new() { ConfigDirectory = _folder["my config"] });
        _env = new() { ["STAND_Url"] = pdns.Server.Url, ["STAND_Key"] = pdns.Server.ApiKey };
    }

    private string[] Homes => Directory.GetDirectories(_folder["my config/acmesh"]);

    public void Dispose() => _folder.Dispose();

    [Fact]
    public async Task Passes_the_dns_01_kit_and_leaves_no_credential_behind()
    {
        Assert.Equal(["zones"], await _pdns.PassKitAsync(() => Create()));
        Assert.Empty(Homes);
    }

    [Fact]
    public async Task A_credential_is_in_no_programs_arguments_and_in_no_file_that_others_can_read()
    {
        const UnixFileMode Others = (UnixFileMode)0b000_111_111;
        _env["PATH"] = _acme.WatchPrograms();
        _env["ACCOUNT_CONF_PATH"] = _folder["users own.conf"];
        var challenge = SampleChallenges.For("private.example.com");

        await Create().SetAsync(challenge, default);

        var home = Assert.Single(Homes);
        Assert.Contains(_pdns.Server.ApiKey, File.ReadAllText(Path.Combine(home, "account.conf")));
        Assert.All([home, Path.Combine(home, "account.conf")], path =>
            Assert.Equal(UnixFileMode.None, File.GetUnixFileMode(path) & Others)
        );
        await Create().RemoveAsync(challenge, default);
        Assert.Empty(Homes);
        Assert.Contains("-X PATCH", _acme.Arguments);
        Assert.DoesNotContain(_pdns.Server.ApiKey, _acme.Arguments);
        Assert.False(File.Exists(_folder["users own.conf"]));
    }

    [Theory]
    [InlineData("sha1", 20)]
    [InlineData("sha256", 64)]
    [InlineData("sha256", 131)]
    public async Task An_HMAC_is_right_and_its_key_is_in_no_argument(string hash, int keyLength)
    {
        byte[] key = [.. Enumerable.Range(0, keyLength).Select(n => (byte)(n * 18))];
        (_env["PATH"], _env["KEY"], _env["OUT"]) = (
            _acme.WatchPrograms(),
            Convert.ToHexStringLower(key),
            _folder["mac"]
        );
        _acme.AddScript(
            "mac",
            $$"""
            dns_mac_add() {
              printf text | _hmac {{hash}} "$KEY" hex >"$OUT.hex"
              printf text | _hmac {{hash}} "$KEY" >"$OUT"
            }
            """
        );

        await Create("mac").SetAsync(SampleChallenges.For("example.com"), default);

        var expected = CryptographicOperations.HmacData(new(hash.ToUpperInvariant()), key, "text"u8);
        Assert.Equal(expected, File.ReadAllBytes(_folder["mac"]));
        Assert.Equal(Convert.ToHexStringLower(expected), File.ReadAllText(_folder["mac.hex"]).Trim());
        Assert.DoesNotContain(_env["KEY"], _acme.Arguments);
    }

    [Fact]
    public async Task The_secret_of_one_time_codes_is_in_no_argument()
    {
        (_env["PATH"], _env["SEED"]) = (_acme.WatchPrograms(), "GEZDGNBVGY3TQOJQ");
        File.SetUnixFileMode(
            _folder.Write("bin/oathtool", "#!/bin/sh\necho \"$*: $(cat)\"\n"),
            UnixFileMode.UserRead | UnixFileMode.UserExecute
        );
        _acme.AddScript("otp", """dns_otp_add() { oathtool --base32 --totp "$SEED" >call; }""");

        await Create("otp").SetAsync(SampleChallenges.For("example.com"), default);

        var call = File.ReadAllText(Path.Combine(Assert.Single(Homes), "call"));
        Assert.Equal("--base32 --totp -: GEZDGNBVGY3TQOJQ\n", call);
    }

    // The name is in curl's arguments, where a plain hash would let anybody test guesses at a password.
    [Fact]
    public async Task A_folders_name_does_not_follow_from_the_credentials_alone()
    {
        _acme.AddScript("quiet", "dns_quiet_add() { :; }");
        await Create("quiet").SetAsync(SampleChallenges.For("example.com"), default);
        var first = Assert.Single(Homes);
        Directory.Delete(_folder["my config/acmesh"], recursive: true);

        await Create("quiet").SetAsync(SampleChallenges.For("example.com"), default);

        Assert.NotEqual(first, Assert.Single(Homes));
        Assert.Equal(
            UnixFileMode.UserRead | UnixFileMode.UserWrite,
            File.GetUnixFileMode(_folder["my config/acmesh/salt"])
        );
    }

    [Fact]
    public async Task Calls_with_one_credential_run_one_at_a_time_even_from_two_instances()
    {
        _acme.AddScript("alone", "dns_alone_add() { mkdir busy && sleep 0.05 && rmdir busy && echo >>calls; }");

        await Task.WhenAll(
            Enumerable.Range(0, 4).Select(_ => Create("alone").SetAsync(SampleChallenges.For("example.com"), default))
        );

        Assert.Equal(4, File.ReadAllLines(Path.Combine(Assert.Single(Homes), "calls")).Length);
    }

    [Fact]
    public async Task A_refusal_gives_the_scripts_words_without_the_credential()
    {
        _env["STAND_Key"] = FakeApi.WrongSecret;

        var error = await FailAsync(Create());

        Assert.EndsWith(
            "could not add the TXT record _acme-challenge.example.com (exit status 1): The key *** was refused",
            error.Message
        );
        Assert.Empty(Homes);
    }

    [Fact]
    public async Task A_removal_that_fails_is_an_error_and_keeps_the_state_for_the_next_try()
    {
        _acme.AddScript(
            "stuck",
            "dns_stuck_add() { :; }; dns_stuck_rm() { [ -e tried ] || { touch tried; return 1; }; }"
        );
        var (plugin, challenge) = (Create("stuck"), SampleChallenges.For("example.com"));
        await plugin.SetAsync(challenge, default);

        await Assert.ThrowsAnyAsync<CertwrightException>(() => plugin.RemoveAsync(challenge, default));
        await plugin.RemoveAsync(challenge, default);

        Assert.Empty(Homes);
    }

    [Fact]
    public async Task The_folder_of_a_changed_credential_is_deleted_after_a_week()
    {
        _acme.AddScript("quiet", "dns_quiet_add() { :; }");
        await Create("quiet").SetAsync(SampleChallenges.For("example.com"), default);
        var old = Assert.Single(Homes);
        Directory.SetLastWriteTimeUtc(old, DateTime.UtcNow.AddDays(-8));

        _env["STAND_Key"] = "rotated";
        await Create("quiet").SetAsync(SampleChallenges.For("example.com"), default);

        Assert.NotEqual(old, Assert.Single(Homes));
    }

    [Theory]
    [InlineData("_acme-challenge.a\"b.example.com", "value")]
    [InlineData("_acme-challenge.*.example.com", "value")]
    [InlineData("_acme-challenge.example.com\n", "value")]
    [InlineData("_acme-challenge.example.com", "a b")]
    [InlineData("_acme-challenge.example.com", "")]
    public async Task A_name_or_value_that_the_scripts_would_misread_is_refused(string name, string value)
    {
        var challenge = SampleChallenges.For("example.com") with { RecordName = name, Value = value };

        var error = await Assert.ThrowsAnyAsync<CertwrightException>(() => Create().SetAsync(challenge, default));

        Assert.Contains("cannot take safely", error.Message);
    }

    [Fact]
    public async Task The_provider_may_have_its_prefix_and_the_path_may_be_a_link_to_the_script()
    {
        var (link, challenge) = (_folder["link"], SampleChallenges.For("linked.example.com"));
        File.CreateSymbolicLink(link, Path.Combine(_acme.Home, "acme.sh"));

        await Create("dns_stand", link).SetAsync(challenge, default);

        Assert.Equal([challenge.Value], await _pdns.ReadAsync(challenge));
    }

    [Fact]
    public async Task A_missing_tool_and_an_unknown_provider_are_named()
    {
        Assert.Equal(
            $"acme.sh was not found at {_folder["nowhere"]}.",
            (await FailAsync(Create(path: "nowhere"))).Message
        );
        Assert.StartsWith("acme.sh has no provider named nosuch:", (await FailAsync(Create("nosuch"))).Message);
    }

    [Fact]
    public async Task A_work_directory_that_cannot_be_made_names_the_option()
    {
        _folder.Write("my config/acmesh", "a file");

        Assert.Contains("workDirectory", (await FailAsync(Create())).Remedy);
    }

    private static Task<CertwrightException> FailAsync(IChallengeHandler plugin) =>
        Assert.ThrowsAnyAsync<CertwrightException>(() => plugin.SetAsync(SampleChallenges.For("example.com"), default));

    private IChallengeHandler Create(string provider = "stand", string path = null) =>
        _harness.Create<IChallengeHandler>(
            "acme-dns-01-acmesh",
            new
            {
                provider,
                env = _env,
                path = path ?? _acme.Home,
            }
        );
}
