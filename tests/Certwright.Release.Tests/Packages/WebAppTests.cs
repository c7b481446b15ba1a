namespace Certwright.Release.Tests.Packages;

[Collection(PackedRelease.Name)]
public sealed class WebAppTests(PackedRelease release)
{
    private readonly Machine _machine = release.Machine;

    [Fact]
    public async Task A_new_web_app_serves_https_after_adding_two_packages()
    {
        var port = Ports.Next();
        await _machine.RunAsync("Shop", "dotnet", "new", "web", "--no-restore", "--no-update-check");
        await _machine.RunAsync("Shop", "dotnet", "add", "package", "Certwright.AspNetCore");
        await _machine.RunAsync("Shop", "dotnet", "add", "package", "Certwright.LocalCa");
        File.Copy(Repo.PathOf("docs/samples/Minimal/Program.cs"), _machine.Folder["Shop/Program.cs"], overwrite: true);
        await _machine.RunAsync("Shop", "dotnet", "build", "-warnaserror", "-o", "out");
        _machine.Folder.Write(
            "Shop/greenlock.d/config.json",
            $$"""
            {
              "defaults": { "directoryUrl": "local", "subscriberEmail": "dev@example.com", "agreeToTerms": true, "selfCheck": "off" },
              "sites": [{ "subject": "shop.localhost" }],
              "listen": { "http": "127.0.0.1:{{Ports.Next()}}", "https": "127.0.0.1:{{port}}" }
            }
            """
        );

        await using var app = await ServerProcess.StartAsync(
            "dotnet",
            ["out/Shop.dll"],
            cwd: _machine.Folder["Shop"],
            port: port
        );
        await Eventually.TrueAsync(() =>
            Directory
                .EnumerateFiles(_machine.Folder["Shop/greenlock.d"], "fullchain.pem", SearchOption.AllDirectories)
                .Any()
        );

        Assert.Equal(
            "Hello from shop.localhost\n",
            await _machine.RunAsync(
                "Shop",
                "curl",
                "-fsS",
                "--noproxy",
                "*",
                "--cacert",
                "greenlock.d/local-ca/root.pem",
                "--resolve",
                $"shop.localhost:{port}:127.0.0.1",
                $"https://shop.localhost:{port}/"
            )
        );
    }
}
