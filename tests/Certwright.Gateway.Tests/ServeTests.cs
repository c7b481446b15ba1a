using System.Text;

namespace Certwright.Gateway.Tests;

/// <summary><c>certwright serve</c> as a process of its own.</summary>
public sealed class ServeTests : IDisposable
{
    private readonly Setup _setup = new();

    private string[] Serve => [Repo.Tool, "serve", "--config-dir", _setup.ConfigFolder];

    public void Dispose() => _setup.Dispose();

    [Fact]
    public async Task It_notifies_systemd_serves_reloads_and_stops_on_sigterm()
    {
        await using var app = new EchoApp();
        using var systemd = new Socket(AddressFamily.Unix, SocketType.Dgram, ProtocolType.Unspecified);
        systemd.Bind(new UnixDomainSocketEndPoint(_setup.Folder["notify"]));
        _setup.Save("[{ 'host': 'b.example.test', 'redirect': '/x' }]");
        await using var serve = await ServerProcess.StartAsync(
            "dotnet",
            Serve,
            new Dictionary<string, string> { ["NOTIFY_SOCKET"] = _setup.Folder["notify"], ["JOURNAL_STREAM"] = "8:1" }
        );

        Assert.Equal("READY=1", await NoticeAsync(systemd));
        await serve.WaitForLogAsync("<6>cert_issue a.example.test");
        Assert.Equal(
            "a.example.test\ntext/plain; charset=utf-8",
            await _setup.CurlAsync("a.example.test", "-w", "%{content_type}", "/")
        );
        Assert.DoesNotContain("Yarp", await File.ReadAllTextAsync($"/proc/{serve.Id}/maps"), StringComparison.Ordinal);

        await app.StartAsync();
        _setup.Save($"[{{ 'host': 'a.example.test', 'proxy': '{app.Url}' }}]");
        await serve.WaitForLogAsync("<6>The routes were reloaded.");
        Assert.Equal("/hello", (string)JsonNode.Parse(await _setup.CurlAsync("a.example.test", "/hello"))["target"]);
        Assert.Contains("Yarp", await File.ReadAllTextAsync($"/proc/{serve.Id}/maps"), StringComparison.Ordinal);

        await serve.SignalAsync("TERM");
        Assert.Equal("STOPPING=1", await NoticeAsync(systemd));
        Assert.Equal(0, await serve.WaitForExitAsync());
        Assert.All(serve.Log.TrimEnd().Split('\n'), line => Assert.StartsWith("<6>", line, StringComparison.Ordinal));
    }

    [Fact]
    public async Task A_bad_config_exits_with_2_and_all_its_problems_as_json_lines()
    {
        _setup.Save("[{ 'host': '*', 'proxy': 'nowhere' }]", "{ 'idleTimeout': 'long' }", "'serverKeyType': 'DSA',");

        var result = await Shell.RunAsync(
            "dotnet",
            [.. Serve, "--json"],
            new Dictionary<string, string> { ["JOURNAL_STREAM"] = null }
        );

        Assert.Equal(2, result.ExitCode);
        Assert.Equal(
            ["$.defaults.serverKeyType", "$.gateway.idleTimeout", "$.routes[0].proxy"],
            JsonNode.Parse(result.Output)["problems"].AsArray().Select(problem => (string)problem["path"])
        );
        Assert.Equal(
            ["error", "error", "error"],
            result.Error.TrimEnd().Split('\n').Select(line => (string)JsonNode.Parse(line)["level"])
        );
    }

    [Fact]
    public async Task A_port_in_use_is_one_line_with_its_fix()
    {
        using var other = new TcpListener(IPAddress.Loopback, _setup.HttpsPort);
        other.Start();
        _setup.Save("[]");

        var result = await Shell.RunAsync("dotnet", Serve);

        Assert.Equal(1, result.ExitCode);
        Assert.Contains(
            $"Cannot listen on 127.0.0.1:{_setup.HttpsPort}: the port is in use. Stop what",
            Assert.Single(result.Error.TrimEnd().Split('\n')),
            StringComparison.Ordinal
        );
    }

    private static async Task<string> NoticeAsync(Socket systemd)
    {
        var buffer = new byte[256];
        return Encoding.ASCII.GetString(buffer, 0, await systemd.ReceiveAsync(buffer).WaitAsync(2 * Wire.Patience));
    }
}
