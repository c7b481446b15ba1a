using System.Net;
using System.Net.Sockets;
using System.Security.Cryptography.X509Certificates;
using Microsoft.Extensions.Time.Testing;

namespace Certwright.Acme.Tests;

[Collection(nameof(PebbleCa))]
public sealed class NetworkTests(PebbleCa ca)
{
    [Theory]
    [InlineData("127.0.0.1", false)]
    [InlineData("other.localhost", true)]
    public async Task Another_root_or_another_host_name_is_not_trusted(string host, bool rightRoot)
    {
        using var client = new AcmeClient(
            new()
            {
                DirectoryUrl = new UriBuilder(ca.Pebble.DirectoryUrl) { Host = host }.Uri,
                TrustedRoots = rightRoot ? ca.HttpsRoots() : [X509Certificate2.CreateFromPem(ca.Pebble.RootPem)],
            }
        );

        var error = await Assert.ThrowsAsync<AcmeException>(() => client.GetDirectoryAsync());

        Assert.Contains("No trusted TLS connection", error.Message);
        Assert.Equal(!rightRoot, error.Message.Contains("does not lead to any of the roots that were given"));
    }

    [Fact]
    public void A_problem_has_no_full_stop_before_its_type()
    {
        var problem = new AcmeProblem { Type = "urn:ietf:params:acme:error:connection", Detail = "No route." };

        Assert.Equal("No route (connection)", problem.ToString());
    }

    [Fact]
    public async Task Requests_go_through_the_proxy()
    {
        var directory = new Uri(ca.Pebble.DirectoryUrl);
        string tunnelled = null;
        using var proxy = new LineServer(Ports.Next(), async (target, stream) =>
        {
            tunnelled = target;
            using var upstream = new TcpClient("127.0.0.1", directory.Port);
            await stream.WriteAsync("HTTP/1.1 200 OK\r\n\r\n"u8.ToArray());
            await Task.WhenAny(stream.CopyToAsync(upstream.GetStream()), upstream.GetStream().CopyToAsync(stream));
        });
        using var client = new AcmeClient(
            new()
            {
                DirectoryUrl = directory,
                TrustedRoots = ca.HttpsRoots(),
                Proxy = new WebProxy(proxy.Url),
            }
        );

        Assert.NotNull((await client.GetDirectoryAsync()).TermsOfService);
        Assert.Equal(directory.Authority, tunnelled);
    }

    [Fact]
    public async Task A_reply_that_stalls_in_its_body_times_out()
    {
        var time = new FakeTimeProvider();
        var started = new TaskCompletionSource();
        using var server = new LineServer(Ports.Next(), async (_, stream) =>
        {
            await stream.WriteAsync("HTTP/1.1 200 OK\r\nContent-Length: 99\r\n\r\n{"u8.ToArray());
            started.SetResult();
            await stream.CopyToAsync(Stream.Null);
        });
        using var client = new AcmeClient(new() { DirectoryUrl = server.Url, TimeProvider = time });
        var fetch = client.GetDirectoryAsync();
        await started.Task.WaitAsync(PebbleCa.Patience);

        time.Advance(TimeSpan.FromSeconds(30));

        var error = await Assert.ThrowsAsync<AcmeException>(() => fetch);
        Assert.True(error.IsTransient);
        Assert.Contains("within 30 s", error.Message);
    }

    [Fact]
    public async Task A_redirect_is_reported_and_not_followed()
    {
        using var server = new LineServer(Ports.Next(), async (_, stream) =>
            await stream.WriteAsync("HTTP/1.1 301 X\r\nLocation: /moved\r\nContent-Length: 0\r\n\r\n"u8.ToArray())
        );
        using var client = new AcmeClient(new() { DirectoryUrl = server.Url });

        Assert.Contains(
            $"redirects to {server.Url}moved",
            (await Assert.ThrowsAsync<AcmeException>(() => client.GetDirectoryAsync())).Message
        );
    }
}
