using System.Net.Security;
using System.Net.Sockets;

namespace Certwright.Target.Tests.Files;

/// <summary>nginx is reloaded in the end-to-end test of the manual's how-to.</summary>
public sealed class ServerTests
{
    [Fact]
    public async Task Haproxy_serves_the_new_serial_after_the_reload()
    {
        using var rig = new TargetRig("Files");
        var (first, second, port) = (TargetRig.Certificate(), TargetRig.Certificate(), Ports.Next());
        var config = rig.Folder.Write(
            "haproxy.cfg",
            $"""
            global
              maxconn 20
            defaults
              mode http
              timeout client 5s
              timeout connect 5s
              timeout server 5s
            frontend tls
              bind 127.0.0.1:{port} ssl crt {rig.Folder["tls"]}
              http-request return status 200

            """
        );
        rig.Options = new { bundle = "tls/{subject}.pem" };
        await rig.Create().DeliverAsync(first);
        await using var haproxy = await ServerProcess.StartAsync("haproxy", ["-W", "-db", "-f", config], port: port);
        Assert.Equal(first.Serial, await ServedSerialAsync(port));
        await haproxy.WaitForLogAsync("Loading success");
        var target = rig.Create(
            new
            {
                test = new { command = Shell.Find("haproxy"), args = new[] { "-c", "-f", config } },
                reload = new { command = "sh", args = new[] { "-c", "kill -USR2 $0", $"{haproxy.Id}" } },
            }
        );

        await target.DeliverAsync(second);
        await target.CommitAsync();

        await Eventually.TrueAsync(async () => await ServedSerialAsync(port) == second.Serial);
    }

    private static async Task<string> ServedSerialAsync(int port)
    {
        try
        {
            using var client = new TcpClient("127.0.0.1", port);
            await using var tls = new SslStream(client.GetStream());
            var trust = LoopbackOnlyHandler.Trusting(TargetRig.Authority.RootPem);
            await tls.AuthenticateAsClientAsync(
                new SslClientAuthenticationOptions { TargetHost = "example.com", CertificateChainPolicy = trust }
            );
            return tls.RemoteCertificate.GetSerialNumberString();
        }
        catch (Exception e) when (e is IOException or SocketException)
        {
            // The old process closed as we came.
            return null;
        }
    }
}
