using System.Text.Json.Nodes;
using Certwright.Events;

namespace Certwright.Core.Tests.Delivery;

[Collection(CaLab.Name)]
public sealed class CommandHookTests(CaLab lab)
{
    [Fact]
    public async Task A_command_gets_the_event_as_data_and_has_run_when_the_engine_is_disposed()
    {
        const string Tenant = "$(touch x); `y` \"z\"";
        await using var test = lab.OnPebble()
            .Site("example.com", new { altnames = "www.example.com", tenant = Tenant })
            .Defaults(new { store = (string)null });
        test.Folder.Write("token", "from-a-file");
        var script = test.Folder.Write(
            "hook.sh",
            """
            sleep 0.2
            cat > input.json
            cp "$CERTWRIGHT_CERT_DIR/fullchain.pem" copy.pem
            printf '%s\n' "$@" "$TOKEN" "$CERTWRIGHT_EVENT" "$CERTWRIGHT_TENANT" "$CERTWRIGHT_ALTNAMES" >> seen
            """
        );
        test.Root(
            new
            {
                hooks = new[]
                {
                    new
                    {
                        command = "sh",
                        args = new[] { script, "a b; $HOME *" },
                        env = new { TOKEN = "${file:token}" },
                    },
                },
            }
        );

        var certificate = await test.Engine.GetAsync("example.com");
        await test.RestartAsync();

        Assert.Equal(
            ["a b; $HOME *", "from-a-file", "cert_issue", Tenant, string.Join(' ', certificate.Altnames)],
            await File.ReadAllLinesAsync(test.Folder["seen"])
        );
        Assert.Equal(
            certificate.Serial,
            (string)JsonNode.Parse(await File.ReadAllTextAsync(test.Folder["input.json"]))["serial"]
        );
        Assert.StartsWith(certificate.ChainPem[..400], await File.ReadAllTextAsync(test.Folder["copy.pem"]));
        Assert.Empty(test.Warnings);
    }

    [Theory]
    [InlineData(
        """{ "command": "sh", "args": ["-c", "echo no $0 >&2; exit 3", "${file:token}"] }""",
        "sh ended with status 3. no ${file:token}"
    )]
    [InlineData("""{ "command": "./missing" }""", "could not be started")]
    [InlineData("""{ "command": "true", "args": "${env:CERTWRIGHT_NOT_SET}" }""", "CERTWRIGHT_NOT_SET is not set")]
    [InlineData("""{ "command": "sleep", "args": [600], "timeout": "50ms" }""", "did not end within 50ms")]
    public async Task A_failing_hook_is_one_warning_and_runs_no_further_hook(string hook, string cause)
    {
        await using var test = new TestEngine().Root(
            new { hooks = new[] { Json.Of(hook).With(new { events = "warning" }) } }
        );
        test.Folder.Write("token", "from-a-file");

        test.Part<EventBus>().Warn(null, "first");
        await Eventually.TrueAsync(() => test.Warnings.Count > 1);
        await test.RestartAsync();

        Assert.Equal(2, test.Warnings.Count);
        Assert.StartsWith("hooks[0] failed for warning", test.Warnings[1]);
        Assert.Contains(cause, test.Warnings[1]);
    }

    [Fact]
    public async Task Hooks_are_checked_with_the_rest_of_the_config()
    {
        await using var test = new TestEngine()
            .Defaults(new { concurrency = 0 })
            .Root(
                """
                { "hooks": [{ "command": "true", "events": ["cert_renewl"] }, {}, { "url": "ftp://example.com" }, { "comand": "true" }, { "command": "true", "timeout": "2h" }] }
                """
            );

        var problems = await test.Engine.ValidateAsync();

        Assert.Equal(
            [
                "$.defaults.concurrency",
                "$.hooks[0].events",
                "$.hooks[1]",
                "$.hooks[2].url",
                "$.hooks[2].secret",
                "$.hooks[3].comand",
                "$.hooks[4].timeout",
            ],
            problems.Select(p => p.Location.Path)
        );
        Assert.Contains("Did you mean \"cert_renewal\"?", problems[1].Message);
    }
}
