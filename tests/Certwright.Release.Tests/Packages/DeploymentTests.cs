using System.Xml.Linq;

namespace Certwright.Release.Tests.Packages;

/// <summary>Apps that are made from the packages, used on a developer's machine, and then published.</summary>
[Collection(PackedRelease.Name)]
public sealed class DeploymentTests(PackedRelease release)
{
    private const string Warning = "where a deployment can overwrite or delete them";

    private readonly Machine _machine = release.Machine;
    private readonly int _https = Ports.Next();

    [Fact]
    public async Task A_second_deployment_keeps_a_tenant_that_was_added_after_the_first()
    {
        await CreateAppAsync("Plain");
        await PublishAsync("Plain");
        var state = _machine.Folder["Plain.state/greenlock.d"];

        await using (var first = await StartAsync("Plain", $"--Certwright:ConfigDirectory={state}"))
        {
            await CurlAsync(state, "shop.localhost", "/tenants/t7/late.localhost", "-X", "PUT");
            Assert.DoesNotContain(Warning, first.Log);
        }

        Directory.Delete(_machine.Folder["Plain.out"], recursive: true);
        await PublishAsync("Plain", "--no-build");
        await using (await StartAsync("Plain", $"--Certwright:ConfigDirectory={state}"))
        {
            Assert.Equal("Hello, tenant t7\n", await CurlAsync(state, "late.localhost", "/"));
        }

        // The default layout keeps its state in the deployed folder, and both the app and publishing say so.
        state = _machine.Folder["Plain.out/greenlock.d"];
        await using (var risky = await StartAsync("Plain"))
        {
            await CurlAsync(state, "shop.localhost", "/tenants/t8/later.localhost", "-X", "PUT");
            Assert.Contains(Warning, risky.Log);
        }

        File.SetLastWriteTimeUtc(_machine.Folder["Plain/greenlock.d/config.json"], DateTime.UtcNow.AddMinutes(1));
        Assert.Contains(
            "CERTWRIGHT002",
            await _machine.RunAsync("Plain", "dotnet", "publish", "--no-build", "-o", "../Plain.out")
        );
        Assert.Contains("later.localhost", File.ReadAllText($"{state}/config.json"));
    }

    [Theory]
    [InlineData("Single", "-p:PublishSingleFile=true")]
    [InlineData("Trimmed", "-p:PublishTrimmed=true")]
    public async Task An_app_that_is_one_file_or_trimmed_finds_a_referenced_plugin_and_serves(string app, string how)
    {
        await CreateAppAsync(app, "Certwright.Storage.Sqlite");
        _machine.Folder.Write($"{app}/.greenlockrc", """{ "manager": "greenlock-manager-sqlite" }""");
        await PublishAsync(app, how);
        var state = _machine.Folder[$"{app}.out/greenlock.d"];

        await using var running = await StartAsync(app, "--Certwright:Defaults:Store=greenlock-store-sqlite");
        await CurlAsync(state, "shop.localhost", "/tenants/t7/late.localhost", "-X", "PUT");

        Assert.Equal("Hello, tenant t7\n", await CurlAsync(state, "late.localhost", "/"));
        Assert.DoesNotContain("late.localhost", File.ReadAllText($"{state}/config.json"));
    }

    [Fact]
    public async Task A_WebApplicationFactory_test_of_tenant_code_passes_with_no_request_to_a_CA()
    {
        await using var ca = await Pebble.StartAsync();
        CopySample("Configured", "Tested/Configured");
        CopySample("ConfiguredTests", "Tested/ConfiguredTests");
        var defaults = new
        {
            DirectoryUrl = ca.DirectoryUrl,
            CaBundle = ca.CaBundlePath,
            DnsResolvers = new[] { ca.DnsServer },
        };
        _machine.Folder.Write(
            "Tested/Configured/appsettings.Development.json",
            System.Text.Json.JsonSerializer.Serialize(new { Certwright = new { defaults } })
        );
        var requests = ca.RequestCount;

        var output = await _machine.RunAsync("Tested/ConfiguredTests", "dotnet", "test", "-m:1");

        Assert.Matches(@"Passed! .* Passed: +1,", output);
        Assert.Equal(requests, ca.RequestCount);
    }

    private static string VersionOf(string package) =>
        XDocument
            .Load(Repo.PathOf("Directory.Packages.props"))
            .Descendants("PackageVersion")
            .SingleOrDefault(pin => (string)pin.Attribute("Include") == package)
            ?.Attribute("Version")
            .Value
        ?? PackedRelease.Version;

    /// <summary>Copies a sample, with the packages in place of the product's projects.</summary>
    private void CopySample(string sample, string folder, params string[] morePackages)
    {
        foreach (var file in Directory.GetFiles(Repo.PathOf($"docs/samples/{sample}")))
        {
            _machine.Folder.Write($"{folder}/{Path.GetFileName(file)}", File.ReadAllText(file));
        }

        var path = _machine.Folder[$"{folder}/{sample}.csproj"];
        var project = XElement.Load(path);
        var items = project.Element("ItemGroup");
        var replaced = items
            .Elements()
            .Where(item => item.Name == "PackageReference" || IncludeOf(item).Contains("/src/"))
            .ToList();
        var packages = replaced
            .Select(item => Path.GetFileName(IncludeOf(item)).Replace(".csproj", ""))
            .Concat(morePackages);
        items.Add(
            packages.Select(id => XElement.Parse($"<PackageReference Include='{id}' Version='{VersionOf(id)}' />"))
        );
        replaced.Remove();
        project.Add(
            new XElement(
                "PropertyGroup",
                new XElement("TargetFramework", "net10.0"),
                new XElement("ImplicitUsings", "enable")
            )
        );
        project.Save(path);

        static string IncludeOf(XElement item) => (string)item.Attribute("Include");
    }

    // The tool leaves the keys that a first run would, in the usual folder and in one that only code could name.
    private async Task CreateAppAsync(string app, params string[] morePackages)
    {
        CopySample("Configured", app, morePackages);
        _machine.Folder.Write($"{app}/.greenlockrc", "{}");
        _machine.Folder.Write(
            $"{app}/greenlock.d/config.json",
            $$"""
            {
              "defaults": { "directoryUrl": "local", "agreeToTerms": true },
              "sites": ["dev.localhost", { "subject": "other.localhost", "store": { "module": "greenlock-store-fs", "basePath": "App Data/tls" } }],
              "listen": { "http": "127.0.0.1:{{Ports.Next()}}" }
            }
            """
        );
        Assert.Equal(["issued", "issued"], await _machine.RenewAsync(app));
        Assert.Contains(FilesWithKeys($"{app}/App Data"), file => file.EndsWith(".json", StringComparison.Ordinal));
    }

    private async Task PublishAsync(string app, params string[] args)
    {
        await _machine.RunAsync(app, "dotnet", ["publish", "-o", $"../{app}.out", .. args]);

        Assert.Empty(FilesWithKeys($"{app}.out").Concat(FilesWithKeys($"{app}/bin")));
        Assert.Equal(
            ["config.json"],
            Directory.GetFileSystemEntries(_machine.Folder[$"{app}.out/greenlock.d"]).Select(Path.GetFileName)
        );
        Assert.True(File.Exists(_machine.Folder[$"{app}.out/.greenlockrc"]));
    }

    private IEnumerable<string> FilesWithKeys(string folder) =>
        Directory
            .EnumerateFiles(_machine.Folder[folder], "*", SearchOption.AllDirectories)
            .Where(file => Path.GetExtension(file) is not ("" or ".dll" or ".so"))
            .Where(file => File.ReadAllBytes(file).AsSpan().IndexOf("PRIVATE KEY-----"u8) >= 0);

    private async Task<ServerProcess> StartAsync(string app, params string[] settings)
    {
        var running = await _machine.StartAsync(
            $"{app}.out",
            _machine.Folder[$"{app}.out/Configured"],
            [
                $"--Certwright:Listen:Http=127.0.0.1:{Ports.Next()}",
                $"--Certwright:Listen:Https=127.0.0.1:{_https}",
                .. settings,
            ]
        );
        await running.WaitForLogAsync("Application started");
        return running;
    }

    private async Task<string> CurlAsync(string state, string name, string path, params string[] args)
    {
        var root = $"{state}/local-ca/root.pem";
        await Eventually.TrueAsync(() => File.Exists(root));
        string[] reach = ["-qfsS", "--noproxy", "*", "--cacert", root, "--connect-to", "::127.0.0.1:"];
        return await _machine.RunAsync(".", "curl", [.. reach, .. args, $"https://{name}:{_https}{path}"]);
    }
}
