using System.Net;
using Certwright.Sites;
using Certwright.Storage;

namespace Certwright.Admin.Tests.Serving;

public sealed class TlsTests : Desk
{
    [Fact]
    public async Task Off_loopback_it_speaks_only_tls_with_a_sites_certificate()
    {
        const string Name = "victim.example.com";
        var ca = new TestCertificates();
        var leaf = ca.Issue([Name, $"www.{Name}"]);
        var store = await Engine.Part<StoreProvider>().GetDefaultAsync(default);
        await store.SetCertificateAsync(
            new(
                new(Engine.Part<ConfigSource>().Latest.Defaults.Directory.Id, DomainName.Parse(Name)),
                leaf.KeyPem,
                leaf.FullChainPem
            ),
            null,
            default
        );
        var port = Ports.Next();
        await using var server = new AdminServer(
            Engine,
            Services.GetRequiredService<CertificateSelector>(),
            new(IPAddress.Any, port)
        );
        await server.StartAsync(default);

        var admin = await SignInAsync();
        var curl = await Shell.RunAsync(
            "curl",
            [
                "-sS",
                "--noproxy",
                "*",
                "--cacert",
                Folder.Write("root.pem", ca.RootPem),
                "--resolve",
                $"{Name}:{port}:127.0.0.1",
                "-H",
                $"Authorization: Bearer {admin.Token}",
                $"https://{Name}:{port}/api/v1/me",
            ]
        );
        Assert.Contains("\"role\":\"operator\"", curl.EnsureSuccess().Output);
        await Assert.ThrowsAsync<HttpRequestException>(() =>
            (admin with { Url = $"http://127.0.0.1:{port}" }).GetAsync("me")
        );
    }

    [Fact]
    public async Task Off_loopback_without_a_site_it_refuses_to_start()
    {
        foreach (var site in await Engine.Sites.FindAsync().ToListAsync())
        {
            await Engine.Sites.RemoveAsync(site.Subject.Value);
        }

        await using var server = new AdminServer(
            Engine,
            Services.GetRequiredService<CertificateSelector>(),
            new(IPAddress.Any, Ports.Next())
        );
        Assert.Equal(
            "$.listen.admin",
            (await Assert.ThrowsAsync<ConfigException>(() => server.StartAsync(default)))
                .Problems.Single()
                .Location.Path
        );
    }
}
