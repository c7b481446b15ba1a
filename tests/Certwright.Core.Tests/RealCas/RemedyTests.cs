using System.Net;
using System.Net.Security;
using System.Net.Sockets;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using System.Text;
using Certwright.Acme;
using Certwright.Shared;

namespace Certwright.Core.Tests.RealCas;

/// <summary>Makes each cause happen on real sockets, since it is told from what .NET throws.</summary>
[Collection(CaLab.Name)]
public sealed class RemedyTests(CaLab lab)
{
    [Theory]
    [InlineData(0, "Start the proxy")]
    [InlineData(407, "user name and password")]
    [InlineData(403, "allow the CA's host")]
    [InlineData(502, "that the proxy can reach it")]
    public async Task A_proxys_fault_is_the_proxys_and_its_password_is_not_shown(int status, string remedy)
    {
        var port = Ports.Next();
        using var proxy =
            status == 0
                ? null
                : Serve(port, stream => ReplyAsync(stream, $"HTTP/1.1 {status} No\r\nContent-Length: 0\r\n\r\n"));

        var error = await FailAsync(
            new()
            {
                DirectoryUrl = new(lab.Pebble.DirectoryUrl),
                Proxy = new WebProxy($"http://user:SECRET@127.0.0.1:{port}"),
            }
        );

        Assert.StartsWith($"The proxy 127.0.0.1:{port} ", error.Message);
        Assert.DoesNotContain("SECRET", error.ToString());
        Assert.Contains(remedy, ReplyPolicy.Judge(error).Remedy);
    }

    [Theory]
    [InlineData("localhost", 400, true, "clock")]
    [InlineData("localhost", -400, true, "clock")]
    [InlineData("localhost", 400, false, "clock")]
    [InlineData("localhost", 0, false, "caBundle")]
    [InlineData("other.localhost", 0, true, "a host name that is on")]
    public async Task A_refused_HTTPS_certificate_gets_the_remedy_for_its_fault(
        string name,
        int daysOff,
        bool trusted,
        string remedy
    )
    {
        var (port, start) = (Ports.Next(), DateTimeOffset.UtcNow.AddDays(daysOff));
        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        using var certificate = new CertificateRequest($"CN={name}", key, HashAlgorithmName.SHA256).CreateSelfSigned(
            start.AddDays(-1),
            start.AddDays(1)
        );
        using var server = Serve(port, async stream =>
        {
            await using var tls = new SslStream(stream);
            await tls.AuthenticateAsServerAsync(certificate);
        });

        var error = await FailAsync(
            new() { DirectoryUrl = new($"https://localhost:{port}/dir"), TrustedRoots = trusted ? [certificate] : null }
        );

        var told = ReplyPolicy.Judge(error).Remedy;
        Assert.Contains(remedy, told);
        Assert.Equal(remedy == "caBundle", $"{error.Message} {told}".Contains("caBundle", StringComparison.Ordinal));
    }

    [Fact]
    public async Task A_profile_at_a_CA_that_has_none_is_told_to_go()
    {
        await using var test = lab.OnPebble("example.com").Defaults(new { profile = "shortlived" });

        Assert.StartsWith("Set profile", (await test.ExpectAsync(RenewalOutcome.Failed)).Remedy);
    }

    [Fact]
    public async Task A_deactivated_account_is_told_how_to_make_a_new_one()
    {
        await using var test = lab.OnPebble("closed.example.com");
        var account = await test.Engine.OpenAccountAsync();
        await account.CreateAsync();
        await account.DeactivateAsync();

        var ordered = await test.ExpectAsync(RenewalOutcome.Failed);
        var found = Assert.Single(await test.Engine.CheckAsync("closed.example.com"), finding =>
            finding.Message.Contains("is deactivated.")
        );

        Assert.All([ordered.Remedy, found.Remedy], remedy => Assert.Contains("certwright account create", remedy));
    }

    private static async Task<AcmeException> FailAsync(AcmeClientOptions options)
    {
        using var client = new AcmeClient(options);
        return await Assert.ThrowsAsync<AcmeException>(() => client.GetDirectoryAsync());
    }

    private static async Task ReplyAsync(Stream stream, string reply)
    {
        await stream.ReadAtLeastAsync(new byte[4096], 1);
        await stream.WriteAsync(Encoding.ASCII.GetBytes(reply));
        await stream.CopyToAsync(Stream.Null);
    }

    private static TcpListener Serve(int port, Func<Stream, Task> answer)
    {
        var listener = new TcpListener(IPAddress.Loopback, port);
        listener.Start();
        _ = AcceptAsync();
        return listener;

        async Task AcceptAsync()
        {
            using var client = await listener.AcceptTcpClientAsync();
            _ = AcceptAsync();
            await answer(client.GetStream());
        }
    }
}
