using Certwright.Release.Tests.Schema;
using Json.Schema;

namespace Certwright.Release.Tests.Packages;

[Collection(PackedRelease.Name)]
public sealed class ToolTests(PackedRelease release)
{
    private readonly Machine _machine = release.Machine;

    [Fact]
    public async Task The_installed_tool_issues_into_a_bundled_store()
    {
        await _machine.RunAsync(
            "job",
            _machine.Tool,
            "init",
            "--directory-url",
            "local",
            "--subscriber-email",
            "ops@example.com",
            "--agree-to-terms",
            "--store",
            "greenlock-store-sqlite",
            "--listen-http",
            $"127.0.0.1:{Ports.Next()}"
        );
        await _machine.RunAsync("job", _machine.Tool, "add", "--subject", "shop.localhost");

        Assert.Equal(["issued"], await _machine.RenewAsync("job"));

        var chain = _machine.Folder.Write(
            "job/chain.pem",
            await _machine.RunAsync(
                "job",
                _machine.Tool,
                "export",
                "--subject",
                "shop.localhost",
                "--format",
                "fullchain"
            )
        );
        await _machine.RunAsync(
            "job",
            "openssl",
            "verify",
            "-CAfile",
            "greenlock.d/local-ca/root.pem",
            "-untrusted",
            chain,
            "-verify_hostname",
            "shop.localhost",
            chain
        );
    }

    [Fact]
    public async Task Every_plugin_is_bundled_and_loads()
    {
        var listed = await _machine.RunAsync("list", _machine.Tool, "plugin", "list", "--json");

        Assert.Equal(
            BundledModule.All.SelectMany(module => module.Names).Order(),
            Machine.Column(listed, "module").Order()
        );
        Assert.All(Machine.Column(listed, "error"), Assert.Null);
    }

    [Fact]
    public async Task Init_refers_to_the_schema_and_keeps_it_current()
    {
        await _machine.RunAsync("schema", _machine.Tool, "init", "--directory-url", "local");
        var config = JsonNode.Parse(await File.ReadAllTextAsync(_machine.Folder["schema/greenlock.d/config.json"]));
        var schema = _machine.Folder[$"schema/greenlock.d/{config["$schema"]}"];
        Assert.True(JsonSchema.FromText(await File.ReadAllTextAsync(schema)).Evaluate(config).IsValid);

        await File.WriteAllTextAsync(schema, "{}");
        await _machine.RunAsync("schema", _machine.Tool, "init");

        Assert.Equal(await File.ReadAllTextAsync(Repo.PathOf(ConfigSchema.Path)), await File.ReadAllTextAsync(schema));
    }
}
