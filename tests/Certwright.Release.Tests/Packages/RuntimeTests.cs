using System.Runtime.InteropServices;

namespace Certwright.Release.Tests.Packages;

[Collection(PackedRelease.Name)]
public sealed class RuntimeTests(PackedRelease release)
{
    private const string Next = "11.0.0";

    private readonly Machine _machine = release.Machine;

    [Fact]
    public async Task The_tool_issues_and_serves_on_a_machine_that_has_only_the_next_runtime()
    {
        var (root, port) = (LayOutRuntime(), Ports.Next());
        _machine.Folder.Write(
            "next/greenlock.d/config.json",
            $$"""
            {
              "defaults": { "directoryUrl": "local", "agreeToTerms": true, "store": "greenlock-store-sqlite" },
              "sites": ["shop.localhost"],
              "listen": { "http": "127.0.0.1:{{Ports.Next()}}", "https": "127.0.0.1:{{port}}" }
            }
            """
        );
        string[] onlyThisRoot =
        [
            $"DOTNET_ROOT={root}",
            $"DOTNET_ROOT_{RuntimeInformation.OSArchitecture.ToString().ToUpperInvariant()}={root}",
        ];

        await using var serve = await _machine.StartAsync("next", "env", [.. onlyThisRoot, _machine.Tool, "serve"]);
        await serve.WaitForLogAsync("cert_issue");

        string[] trust =
        [
            "-qfsS",
            "--noproxy",
            "*",
            "--cacert",
            "greenlock.d/local-ca/root.pem",
            "--connect-to",
            "::127.0.0.1:",
        ];
        Assert.Contains(
            "shop.localhost",
            await _machine.RunAsync("next", "curl", [.. trust, $"https://shop.localhost:{port}/"])
        );
        Assert.Contains(
            $"{root}/shared/Microsoft.NETCore.App/{Next}/libcoreclr.so",
            File.ReadAllText($"/proc/{serve.Id}/maps")
        );
    }

    /// <summary>Makes a <c>dotnet</c> folder from the runtime's packages.</summary>
    private string LayOutRuntime()
    {
        var (root, platform) = (_machine.Folder["dotnet-next"], RuntimeInformation.RuntimeIdentifier);
        foreach (var framework in new[] { "Microsoft.NETCore.App", "Microsoft.AspNetCore.App" })
        {
            var package = _machine.Folder[$"others/{framework.ToLowerInvariant()}.runtime.{platform}/{Next}/runtimes"];
            foreach (var file in Directory.GetFiles(package, "*", SearchOption.AllDirectories))
            {
                var name = Path.GetFileName(file);
                var folder = name == "libhostfxr.so" ? $"{root}/host/fxr/{Next}" : $"{root}/shared/{framework}/{Next}";
                File.Copy(file, Path.Combine(Directory.CreateDirectory(folder).FullName, name), overwrite: true);
            }
        }

        return root;
    }
}
