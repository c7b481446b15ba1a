using System.Net;
using System.Net.Security;
using System.Text;
using Certwright.AspNetCore.Tls;
using Certwright.Shared;
using Microsoft.AspNetCore.Connections;
using Microsoft.AspNetCore.Connections.Features;

namespace Certwright.AspNetCore.Tests.Tls;

public sealed class HandshakeTests
{
    private const string Www = "www.example.com";

    private readonly Fleet _fleet = new();

    [Theory]
    [InlineData(Www, "WWW.Example.COM")]
    [InlineData(Www, "www.example.com.")]
    [InlineData("bücher.example.com", "xn--bcher-kva.example.com")]
    public async Task Any_spelling_of_a_name_gets_its_certificate(string site, string sni)
    {
        var serial = _fleet.Add(site);
        await using var host = await TestHost.ServeAsync(_fleet);
        var output = await host.OpensslAsync(sni);
        using var shown = System.Security.Cryptography.X509Certificates.X509Certificate2.CreateFromPem(output);
        Assert.Equal(serial, shown.SerialNumber);
        Assert.Contains($"{DomainName.Parse(site)}/", output);
    }

    [Fact]
    public async Task No_name_means_the_local_address_then_the_fallback_then_refusal()
    {
        await using var host = await TestHost.ServeAsync(_fleet, serving =>
            serving.FallbackServername = DomainName.Parse(Www)
        );
        Assert.True(await host.RefusesAsync("127.0.0.1"));

        var fallback = _fleet.Add(Www);
        host.Engine.Sites.NotifyChanged(Www);
        Assert.Equal(
            fallback,
            await host.SerialAsync("127.0.0.1", options =>
                options.RemoteCertificateValidationCallback = (_, _, _, errors) =>
                    errors == SslPolicyErrors.RemoteCertificateNameMismatch
            )
        );
        Assert.True(await host.RefusesAsync("stranger.example.com"));

        var address = _fleet.Add("127.0.0.1");
        host.Engine.Sites.NotifyChanged("127.0.0.1");
        Assert.Equal(address, await host.SerialAsync("127.0.0.1"));
    }

    [Fact]
    public async Task A_wildcard_covers_one_label()
    {
        var serial = _fleet.Add("*.example.com");
        await using var host = await TestHost.ServeAsync(_fleet);
        Assert.Equal(serial, await host.SerialAsync("b.example.com"));
        Assert.True(await host.RefusesAsync("a.b.example.com"));
        Assert.True(await host.RefusesAsync("example.com"));
        Assert.Contains("no peer certificate", await host.OpensslAsync("*.example.com"));
    }

    [Fact]
    public async Task The_chain_goes_on_the_wire_as_the_CA_gave_it()
    {
        // The last stands for a cross-signed root, which this machine has no need of.
        var spare = new TestCertificates(name: "Older").ChainPem;
        _fleet.Add(Www, moreChain: spare);
        await using var host = await TestHost.ServeAsync(_fleet);
        var output = await host.OpensslAsync(Www, "-showcerts");
        Assert.Equal(4, output.AsSpan().Count("BEGIN CERTIFICATE"));
        Assert.Contains(spare, output);
        Assert.NotNull(await host.SerialAsync(Www));
    }

    [Fact]
    public async Task Only_the_CA_gets_the_challenge_certificate()
    {
        var serial = _fleet.Add(Www);
        await using var host = await TestHost.ServeAsync(_fleet);
        Assert.True(await host.RefusesAsync(Www, options => options.ApplicationProtocols = [AlpnCertificate.Protocol]));
        await host
            .Engine.Part<IProofBoard>()
            .PostAsync(
                new()
                {
                    Type = ChallengeTypes.TlsAlpn01,
                    Name = DomainName.Parse(Www),
                    Token = "token",
                    Value = "token.thumbprint",
                },
                default
            );

        await using var ca = await host.ConnectAsync(Www, options =>
        {
            options.ApplicationProtocols = [AlpnCertificate.Protocol];
            options.RemoteCertificateValidationCallback = (_, shown, _, _) =>
                AlpnCertificate.Proves(new(shown), "token.thumbprint");
        });
        Assert.Equal(AlpnCertificate.Protocol, ca.NegotiatedApplicationProtocol);
        Assert.Equal(0, await ca.ReadAsync(new byte[1]));
        Assert.Equal(serial, await host.SerialAsync(Www));
        Assert.Equal(
            serial,
            await host.SerialAsync(Www, options =>
                options.ApplicationProtocols = [AlpnCertificate.Protocol, SslApplicationProtocol.Http11]
            )
        );
    }

    [Fact]
    public async Task A_hello_in_many_records_and_packets_gets_its_server_hello()
    {
        _fleet.Add(Www);
        await using var host = await TestHost.ServeAsync(_fleet);
        await using var connection = await TestHost.OpenAsync(host.Https);
        foreach (var packet in Hellos.InRecords(Hellos.Of(Www), [50]).Chunk(37))
        {
            await connection.WriteAsync(packet);
            await Task.Delay(1);
        }

        var reply = new byte[6];
        await connection.ReadExactlyAsync(reply);
        Assert.Equal((22, 2), (reply[0], reply[5]));
    }

    [Theory]
    [InlineData("")]
    [InlineData("\u0016\u0003\u0001")]
    [InlineData("GET / HTTP/1.1\r\n\r\n")]
    public async Task A_client_that_sends_no_hello_is_dropped_by_the_hosts_timeout(string sent)
    {
        await using var host = await TestHost.ServeAsync(_fleet, configure: builder =>
            builder.WebHost.ConfigureKestrel(kestrel =>
                kestrel.ConfigureHttpsDefaults(https => https.HandshakeTimeout = TimeSpan.FromMilliseconds(200))
            )
        );
        await using var connection = await TestHost.OpenAsync(host.Https);
        await connection.WriteAsync(Encoding.ASCII.GetBytes(sent));
        var error = await Record.ExceptionAsync(async () =>
            Assert.Equal(0, await connection.ReadAsync(new byte[1]).AsTask().WaitAsync(TimeSpan.FromMinutes(1)))
        );
        Assert.True(error is null or IOException, error?.ToString());
        Assert.Equal(0, _fleet.Lookups);
    }

    [Fact]
    public async Task A_taker_gets_its_connections_with_the_hello_unread()
    {
        var serial = _fleet.Add(Www);
        await using var host = await TestHost.ServeAsync(_fleet, configure: builder =>
            builder.Services.AddSingleton<IConnectionTaker, Echo>()
        );
        await using var connection = await TestHost.OpenAsync(host.Https);
        var hello = Hellos.InRecords(Hellos.Of("echo.example.com"), [100]);
        await connection.WriteAsync(hello);
        var echoed = new byte[hello.Length];
        await connection.ReadExactlyAsync(echoed);
        Assert.Equal(hello, echoed);
        Assert.Equal(serial, await host.SerialAsync(Www));
    }

    [Fact]
    public async Task A_host_that_owns_its_listeners_needs_only_AddCertwright()
    {
        _fleet.Add(Www, "t1");
        await using var host = new TestHost(_fleet.Ca.RootPem);
        host.Builder.Services.AddCertwright(_fleet.Configure);
        host.Builder.WebHost.ConfigureKestrel(kestrel =>
        {
            kestrel.Listen(IPAddress.Loopback, 0);
            kestrel.Listen(IPAddress.Loopback, 0, endpoint => endpoint.UseCertwright());
        });
        await host.StartAsync(app =>
            app.Map("/sni", sni =>
                sni.Run(context => context.Response.WriteAsync(context.Features.Get<ITlsHandshakeFeature>().HostName))
            )
        );
        using var client = host.Client();
        Assert.Equal($"{Www}/t1", await client.GetStringAsync($"https://{Www}/"));
        Assert.Equal(Www, await client.GetStringAsync($"https://{Www}/sni"));
        Assert.Equal("/", await client.GetStringAsync($"http://{Www}/"));
        Assert.Equal([$"http://{host.Http}", $"https://{host.Https}"], host.App.Urls);
    }

    [Fact]
    public async Task An_endpoint_without_AddCertwright_says_what_to_call()
    {
        var builder = WebApplication.CreateEmptyBuilder(new());
        builder.WebHost.UseKestrel(kestrel =>
            kestrel.Listen(IPAddress.Loopback, 0, endpoint => endpoint.UseCertwright())
        );
        Assert.Contains(
            "AddCertwright()",
            (await Assert.ThrowsAsync<InvalidOperationException>(() => builder.Build().StartAsync())).Message
        );
    }

    private sealed class Echo : IConnectionTaker
    {
        public async ValueTask<bool> TryTakeAsync(ConnectionContext connection, ClientHello hello)
        {
            if (hello.Servername != "echo.example.com")
            {
                return false;
            }

            await connection.Transport.Input.CopyToAsync(connection.Transport.Output);
            return true;
        }
    }
}
