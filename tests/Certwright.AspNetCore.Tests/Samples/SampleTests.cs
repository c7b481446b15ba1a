using System.Text.RegularExpressions;

namespace Certwright.AspNetCore.Tests.Samples;

/// <summary>The samples as real processes, on their own configs but free ports.</summary>
public sealed partial class SampleTests : IDisposable
{
    private readonly TempFolder _folder = new();
    private readonly int _https = Ports.Next();

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData("Tenants")]
    [InlineData("OwnTable")]
    public async Task A_tenant_added_while_the_sample_runs_is_served_to_curl_until_it_is_removed(string name)
    {
        var signUp = Ports.Next();
        await using var sample = await StartAsync(name, $"--SignUpPort={signUp}");
        await sample.WaitForLogAsync("Ready.");
        Assert.Equal(35, (await VisitAsync()).ExitCode);

        Assert.Equal("204", await SignUpAsync("PUT", "t42"));
        Assert.Equal("Hello, tenant t42\n", (await VisitAsync()).EnsureSuccess().Output);
        Assert.Equal("409", await SignUpAsync("PUT", "t43"));

        Assert.Equal("204", await SignUpAsync("DELETE", "t42"));
        await Eventually.TrueAsync(async () => (await VisitAsync()).ExitCode == 35);
        await sample.SignalAsync("TERM");
        Assert.Equal(0, await sample.WaitForExitAsync());

        async Task<string> SignUpAsync(string method, string tenant) =>
            (
                await CurlAsync(
                    "-X",
                    method,
                    "-o",
                    "reply",
                    "-w",
                    "%{http_code}",
                    $"http://127.0.0.1:{signUp}/tenants/{tenant}/shop.localhost"
                )
            ).Output;
    }

    [Fact]
    public async Task Two_lines_serve_the_configs_site()
    {
        await using var sample = await StartAsync("Minimal");
        await sample.WaitForLogAsync("cert_issue");
        Assert.Equal("Hello from shop.localhost\n", (await VisitAsync()).EnsureSuccess().Output);
    }

    [Fact]
    public void Every_line_of_code_in_the_manual_is_a_line_of_a_sample()
    {
        var compiled = Directory
            .GetDirectories(Repo.PathOf("docs/samples"))
            .SelectMany(sample => Directory.GetFiles(sample, "*.cs"))
            .SelectMany(File.ReadLines)
            .Select(line => line.Trim())
            .ToHashSet();
        var shown = CodeBlocks()
            .Matches(File.ReadAllText(Repo.PathOf("docs/embedding.md")))
            .SelectMany(block => block.Groups[1].Value.Split('\n', StringSplitOptions.TrimEntries))
            .ToList();
        Assert.NotEmpty(shown);
        Assert.All(shown, line => Assert.Contains(line, compiled));
    }

    [GeneratedRegex("```csharp\n(.*?)\n```", RegexOptions.Singleline)]
    private static partial Regex CodeBlocks();

    private Task<ServerProcess> StartAsync(string sample, params string[] args)
    {
        var config = File.ReadAllText(Repo.PathOf($"docs/samples/{sample}/greenlock.d/config.json"));
        _folder.Write("greenlock.d/config.json", config.Replace(":8080", ":0").Replace(":8443", $":{_https}"));
        return ServerProcess.StartAsync(
            "dotnet",
            [Repo.AssemblyOf($"docs/samples/{sample}"), .. args],
            cwd: _folder.Path
        );
    }

    private Task<ShellResult> VisitAsync() =>
        CurlAsync(
            "--cacert",
            "greenlock.d/local-ca/root.pem",
            "--resolve",
            $"shop.localhost:{_https}:127.0.0.1",
            $"https://shop.localhost:{_https}/"
        );

    private Task<ShellResult> CurlAsync(params string[] args) =>
        Shell.RunAsync("curl", ["-sS", "--noproxy", "*", .. args], cwd: _folder.Path);
}
