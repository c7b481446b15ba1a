using System.Security.Authentication;

namespace Certwright.LocalCa.Tests;

public sealed class LocalCaServerTests : IDisposable
{
    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public async Task It_serves_on_loopback_under_the_given_names_and_its_own_root_alone()
    {
        await using var ca = await TestCa.StartAsync(
            new LocalCaOptions { DataDirectory = _folder["new; folder"], HostNames = ["CA.localhost"] }
        );
        var port = ca.Server.DirectoryUrl.Port;

        Assert.Equal($"https://127.0.0.1:{port}/directory", ca.Server.DirectoryUrl.AbsoluteUri);
        Assert.Equal(_folder["new; folder/root.pem"], ca.Server.RootCertificatePath);
        (await ca.Stranger().GetAsync($"https://ca.localhost:{port}/directory")).Expect(200);
        await Assert.ThrowsAsync<HttpRequestException>(() =>
            ca.Stranger().GetAsync($"https://other.localhost:{port}/directory")
        );
        using var systemTrust = new HttpClient(new LoopbackOnlyHandler());
        Assert.IsType<AuthenticationException>(
            (
                await Assert.ThrowsAsync<HttpRequestException>(() => systemTrust.GetAsync(ca.Server.DirectoryUrl))
            ).InnerException
        );
    }

    [Fact]
    public async Task A_port_in_use_is_named()
    {
        await using var first = await TestCa.StartAsync(_folder);

        var error = await Assert.ThrowsAsync<CertwrightException>(() =>
            TestCa.StartAsync(_folder, port: first.Server.DirectoryUrl.Port)
        );

        Assert.Contains($"cannot listen on {first.Server.DirectoryUrl.Authority}", error.Message);
    }

    [Fact]
    public async Task Bad_options_are_named_without_their_secrets()
    {
        Assert.Contains("folder", await RefusalAsync(new() { DataDirectory = " " }));
        Assert.Contains("http-01 port", await RefusalAsync(new() { DataDirectory = _folder.Path, HttpPort = 0 }));
        Assert.Contains("'a b'", await RefusalAsync(new() { DataDirectory = _folder.Path, HostNames = ["a b"] }));
        var message = await RefusalAsync(
            new()
            {
                DataDirectory = _folder.Path,
                ExternalAccountKeys = new Dictionary<string, string> { ["ops"] = "hunter 2" },
            }
        );
        Assert.Contains("'ops'", message);
        Assert.DoesNotContain("hunter", message);

        static async Task<string> RefusalAsync(LocalCaOptions options) =>
            (await Assert.ThrowsAsync<CertwrightException>(() => LocalCaServer.StartAsync(options))).Message;
    }

    [Fact]
    public async Task A_validation_cut_off_by_a_stop_can_be_asked_for_again()
    {
        await using var host = await ChallengeHost.StartAsync();
        var port = Ports.Next();
        await using var before = await TestCa.StartAsync(_folder, host, port: port);
        var client = await before.AccountAsync();
        var challenge = await client.ChallengeAsync("shop.example.com", "http-01");
        host.Pages[challenge.Path] = context => Task.Delay(Timeout.Infinite, context.RequestAborted);
        Assert.Equal("processing", (await client.PostAsync(challenge.Url, new { })).Status);
        await before.DisposeAsync();

        await using var after = await TestCa.StartAsync(_folder, host, port: port);
        host.Serve(challenge.Path, challenge.KeyAuthorization);

        await (
            challenge with
            {
                Client = new TestClient(after.Http, client.Key) { Kid = client.Kid },
            }
        ).ExpectValidAsync();
    }
}
