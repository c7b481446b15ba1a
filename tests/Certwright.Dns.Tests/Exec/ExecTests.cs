using Certwright.Harness;

namespace Certwright.Dns.Tests.Exec;

public sealed class ExecTests : IClassFixture<BindFixture>, IDisposable
{
    private readonly TempFolder _folder = new();
    private readonly PluginHarness _harness;
    private readonly BindFixture _bind;

    public ExecTests(BindFixture bind) =>
        (_bind, _harness) = (
            bind,
            new("plugins/dns/Certwright.Dns.Exec", new() { ConfigDirectory = _folder["greenlock.d"] })
        );

    public void Dispose() => _folder.Dispose();

    [Fact]
    public Task Passes_the_dns_01_kit_with_a_script_that_updates_BIND()
    {
        _folder.Write(
            "update dns.sh",
            """
            case "$1" in present) verb=add ;; cleanup) verb=delete ;; *) exit 64 ;; esac
            case "$2" in *.) ;; *) exit 65 ;; esac
            printf 'server 127.0.0.1 %s\nkey %s\nzone example.com\nupdate %s %s 300 TXT "%s"\nsend\n' "$PORT" "$KEY" "$verb" "$2" "$3" | nsupdate -v
            """
        );
        var env = new
        {
            PORT = $"{_bind.Server.Port}",
            KEY = $"hmac-sha256:{_bind.Server.KeyName} {_bind.Server.KeySecret}",
        };

        return _bind.PassesKitAsync(
            () =>
                Create(
                    new
                    {
                        path = "sh",
                        args = new[] { "update dns.sh" },
                        env,
                        oneAtATime = false,
                    }
                ),
            "zones"
        );
    }

    [Fact]
    public async Task A_failure_gives_the_status_and_the_programs_words_without_secrets()
    {
        var plugin = Create(
            new
            {
                path = "sh",
                args = new[] { "-c", "echo \"no access for $TOKEN\" >&2; exit 3" },
                env = new { TOKEN = FakeApi.GoodSecret },
            }
        );

        var error = await Assert.ThrowsAsync<CertwrightException>(() =>
            plugin.SetAsync(SampleChallenges.For("example.com"), default)
        );

        Assert.EndsWith("present _acme-challenge.example.com. exited with 3: no access for ***", error.Message);
        Assert.True(((IChallengeTraits)plugin).Traits.OneAtATime);
    }

    [Fact]
    public async Task Raw_mode_passes_the_bare_domain_the_token_and_the_key_authorization()
    {
        var plugin = Create(
            new
            {
                path = "sh",
                args = new[] { "-c", "echo \"$*\" >> calls", "sh" },
                mode = "RAW",
            }
        );
        var challenge = SampleChallenges.For("*.example.com") with
        {
            Token = "-token",
            KeyAuthorization = "-token.thumbprint",
        };

        await plugin.SetAsync(challenge, default);
        await plugin.RemoveAsync(challenge, default);

        Assert.Equal(
            ["present -- example.com -token -token.thumbprint", "cleanup -- example.com -token -token.thumbprint"],
            await File.ReadAllLinesAsync(_folder["calls"])
        );
    }

    [Theory]
    [InlineData("hook.sh")]
    [InlineData("./hook.sh")]
    public async Task A_script_beside_the_config_that_is_not_executable_is_named(string path)
    {
        _folder.Write("hook.sh", "#!/bin/sh\n");

        var error = await Assert.ThrowsAsync<CertwrightException>(() =>
            Create(new { path }).SetAsync(SampleChallenges.For("example.com"), default)
        );

        Assert.StartsWith($"{_folder["hook.sh"]} could not be started", error.Message);
        Assert.Contains("executable", error.Remedy);
    }

    private IChallengeHandler Create(object options) => _harness.Create<IChallengeHandler>("acme-dns-01-exec", options);
}
