using System.Net;
using System.Net.Security;
using System.Net.Sockets;

namespace Certwright.EndToEnd.Tests.Cluster;

/// <summary>One machine: a config folder, and the ports that the tool listens on there.</summary>
internal sealed record Node(Cli Cli, int HttpPort, int TlsPort)
{
    /// <summary>The serial that a visitor is shown, after checking its name and chain as a browser would.</summary>
    public static async Task<string> VisitAsync(int port, string name, Pebble pebble)
    {
        using var client = new TcpClient(AddressFamily.InterNetwork) { NoDelay = true };
        await client.ConnectAsync(IPAddress.Loopback, port);
        await using var tls = new SslStream(client.GetStream());
        await tls.AuthenticateAsClientAsync(
            new SslClientAuthenticationOptions
            {
                TargetHost = name,
                AllowTlsResume = false,
                CertificateChainPolicy = LoopbackOnlyHandler.Trusting(pebble.RootPem),
            }
        );
        return tls.RemoteCertificate.GetSerialNumberString();
    }

    /// <summary>Waits for a <c>renew --json</c> in the background to succeed, and gives each site's outcome.</summary>
    public static async Task<string[]> OutcomesAsync(ServerProcess renew)
    {
        await Eventually.TrueAsync(() => renew.HasExited);
        var log = renew.Log;
        Assert.True(await renew.WaitForExitAsync() == 0, log);
        return Outcomes(
            JsonNode.Parse(log[(("\n" + log).LastIndexOf("\n[", StringComparison.Ordinal))..(log.LastIndexOf(']') + 1)])
        );
    }

    public static string[] Outcomes(JsonNode results) =>
        [.. results.AsArray().Select(result => (string)result["outcome"])];

    public async Task<string[]> RenewAsync(params string[] flags) => Outcomes(await Cli.JsonAsync(["renew", .. flags]));
}
