using System.Net.Security;

namespace Certwright.Gateway.Tests.Relays;

[Collection(nameof(FrontDoor))]
public sealed class PassthroughTests(FrontDoor door)
{
    [Fact]
    public async Task The_client_shakes_hands_with_the_backend_and_outlives_the_route()
    {
        var theirs = new TestCertificates(intermediates: 0);
        using var certificate = theirs.Issue(["db.inner.test"]).ToCertificate();
        using var backend = Wire.Listen(out var port);
        await door.RouteAsync($"{{ 'host': '*.inner.test', 'passthrough': 'localhost:{port}' }}");

        using var client = new SslStream(
            new NetworkStream(await Wire.ConnectAsync(door.Setup.HttpsPort), ownsSocket: true)
        );
        var shaking = client.AuthenticateAsClientAsync(
            new SslClientAuthenticationOptions
            {
                TargetHost = "DB.inner.test",
                CertificateChainPolicy = Wire.Trusting(theirs.RootPem),
            }
        );
        using var server = new SslStream(
            new NetworkStream(await backend.AcceptSocketAsync().WaitAsync(Wire.Patience), ownsSocket: true)
        );
        await Task.WhenAll(shaking, server.AuthenticateAsServerAsync(certificate)).WaitAsync(Wire.Patience);
        Assert.Equal(certificate.Thumbprint, client.RemoteCertificate.GetCertHashString());

        await door.RouteAsync("");
        await Wire.AssertCarriesAsync(client, server, "question");
        await Wire.AssertCarriesAsync(server, client, "answer");
        server.Close();
        Assert.Equal(0, await client.ReadAsync(new byte[1]).AsTask().WaitAsync(Wire.Patience));
    }

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    public async Task HAProxy_as_a_backend_learns_the_clients_address_from_a_PROXY_header(int version)
    {
        using var folder = new TempFolder();
        var leaf = new TestCertificates(intermediates: 0).Issue(["db.inner.test"]);
        var (tls, plain, forwarded) = (Ports.Next(), Ports.Next(), Ports.Next());
        await using var backend = await HaProxy.StartAsync(
            $"""
            frontend inner
              mode http
              bind 127.0.0.1:{tls} accept-proxy ssl crt {folder.Write("inner.pem", leaf.CertificatePem + leaf.KeyPem)}
              bind 127.0.0.1:{plain} accept-proxy
              http-request return status 200 content-type text/plain lf-string "%[src] %[dst_port]"
            """,
            plain
        );
        await door.RouteAsync(
            $"{{ 'host': 'db.inner.test', 'passthrough': '127.0.0.1:{tls}', 'proxyProtocol': {version} }}, "
                + $"{{ 'listen': '127.0.0.1:{forwarded}', 'tcp': '127.0.0.1:{plain}', 'proxyProtocol': {version} }}"
        );

        var passed = await door.Setup.CurlAsync("db.inner.test", "-k", "--interface", "127.0.0.5", "/");
        var relayed = await Shell.RunAsync(
            "curl",
            ["-qsS", "--noproxy", "*", "--interface", "127.0.0.6", $"http://127.0.0.1:{forwarded}/"]
        );

        Assert.Equal($"127.0.0.5 {door.Setup.HttpsPort}", passed);
        Assert.Equal($"127.0.0.6 {forwarded}", relayed.Output);
    }

    [Fact]
    public async Task A_named_route_beats_a_wildcard_passthrough_whose_names_are_never_answered_here()
    {
        await door.RouteAsync(
            $"{{ 'host': '*.example.test', 'passthrough': '127.0.0.1:{Ports.Next()}' }}, {{ 'host': 'a.example.test', 'path': '/x', 'redirect': '/y' }}"
        );

        Assert.Equal(FrontDoor.NoRoute, await door.Setup.CurlAsync("a.example.test", "/"));
        Assert.Equal(
            "421",
            await door.Setup.CurlAsync("a.example.test", "-H", "Host: b.example.test", "-w", "%{http_code}", "/")
        );

        using var fresh = new HttpClient(door.Setup.Handler());
        await Assert.ThrowsAsync<HttpRequestException>(() => fresh.GetAsync(door.Setup.Url("/", "b.example.test")));
    }
}
