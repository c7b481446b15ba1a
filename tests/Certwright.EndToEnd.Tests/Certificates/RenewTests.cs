using System.Net;
using System.Net.Sockets;

namespace Certwright.EndToEnd.Tests.Certificates;

public sealed class RenewTests : IAsyncLifetime
{
    private Pebble _pebble;

    public async Task InitializeAsync() => _pebble = await Pebble.StartAsync(new() { NonceRejectPercent = 5 });

    public async Task DisposeAsync() => await _pebble.DisposeAsync();

    [Fact]
    public async Task Two_hundred_sites_are_issued_in_one_run_and_openssl_accepts_them()
    {
        using var cli = Cli.WithPebble(_pebble, [.. Enumerable.Range(0, 200).Select(i => $"site{i}.example.com")]);

        var results = await cli.JsonAsync("renew");

        Assert.Equal(Enumerable.Repeat("issued", 200), results.Column("outcome"));
        Assert.Equal((200, 1), (_pebble.IssuedCount, _pebble.AccountCount));
        var folders = results.Column("path");
        var verified = await Shell.RunAsync(
            "openssl",
            [
                "verify",
                "-CAfile",
                _pebble.RootPath,
                "-untrusted",
                $"{folders[0]}/chain.pem",
                .. folders.Select(folder => $"{folder}/cert.pem"),
            ]
        );
        Assert.Equal(200, verified.EnsureSuccess().Output.AsSpan().Count(": OK"));
    }

    [Fact]
    public async Task Nginx_serves_the_webroot_and_a_site_that_it_does_not_serve_fails_alone_then_waits()
    {
        using var cli = Cli.WithPebble(
            _pebble,
            "good.example.com",
            new { subject = "lost.example.com", challenges = Webroot("elsewhere") }
        );
        cli.SetDefault("challenges", Webroot("www"));
        cli.SetDefault("selfCheck", "off");
        await using var nginx = await Nginx.StartAsync(
            $"root {Directory.CreateDirectory(cli.Folder["www"]).FullName};",
            _pebble.HttpPort
        );

        var first = await cli.JsonAsync(1, "renew");
        var second = await cli.JsonAsync("renew");
        var named = await cli.RunAsync("renew", "--subject", "lost.example.com");

        Assert.Equal(["issued", "failed"], first.Column("outcome"));
        Assert.Contains("404", first.Column("error")[1]);
        Assert.Equal(["unchanged", "deferred"], second.Column("outcome"));
        Assert.Equal(1, named.ExitCode);
        Assert.Contains("error: lost.example.com: ", named.Error);
        Assert.Empty(Directory.GetFiles(cli.Folder["www"], "*", SearchOption.AllDirectories));

        static Dictionary<string, object> Webroot(string documentRoot) =>
            new() { ["http-01"] = new { module = "acme-http-01-webroot", documentRoot } };
    }

    [Fact]
    public async Task Tenant_and_force_pick_what_is_renewed_and_list_shows_it()
    {
        using var cli = Cli.WithPebble(
            _pebble,
            "a.example.com",
            new
            {
                subject = "b.example.com",
                tenant = "t42",
                altnames = new[] { "www.example.com" },
            }
        );

        var issued = await cli.JsonAsync("renew", "--tenant", "t42");
        var forced = await cli.JsonAsync("renew", "--subject", "B.Example.com", "--duplicate");
        var list = await cli.JsonAsync("list");

        Assert.Equal(["issued"], issued.Column("outcome"));
        Assert.Equal(["renewed"], forced.Column("outcome"));
        Assert.Equal(["pending", "valid"], list.Column("status"));
        Assert.Equal([null, "t42"], list.Column("tenant"));
        Assert.Equal("""["b.example.com","www.example.com"]""", list[1]["altnames"].ToJsonString());
        Assert.InRange(
            (DateTimeOffset)list[1]["renewAt"],
            (DateTimeOffset)list[1]["issuedAt"],
            (DateTimeOffset)list[1]["expiresAt"]
        );
        Assert.Equal("Valid", await _pebble.GetCertificateStatusAsync((string)list[1]["serial"]));
    }

    [Fact]
    public async Task Sigterm_stops_an_order_and_removes_its_challenge()
    {
        using var cli = Cli.WithPebble(_pebble, "slow.example.com");
        cli.SetDefault(
            "challenges",
            new Dictionary<string, object> { ["http-01"] = new { module = "acme-http-01-webroot", webroot = "www" } }
        );
        cli.SetDefault("selfCheck", "off");
        using var silent = new TcpListener(IPAddress.Loopback, _pebble.HttpPort);
        silent.Start();
        await using var renew = await cli.StartAsync(null, "renew");
        using var validation = await silent.AcceptTcpClientAsync().WaitAsync(TimeSpan.FromMinutes(2));
        var challenge = Assert.Single(Directory.GetFiles(cli.Folder["www"]));

        await renew.SignalAsync("TERM");

        Assert.Equal(1, await renew.WaitForExitAsync());
        Assert.Contains("error: Interrupted.", renew.Log);
        Assert.False(File.Exists(challenge));
    }
}
