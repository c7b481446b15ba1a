using System.Text;
using Certwright.Harness;
using Certwright.TestKit;

namespace Certwright.Dns.Tests.Route53;

/// <summary>A second reading of the API, by other people. Tests.props leaves this file out where moto is not installed.</summary>
public sealed class MotoTests
{
    [Fact]
    public async Task Passes_the_dns_01_kit_against_moto()
    {
        var port = Ports.Next();
        var environment = new Dictionary<string, string> { ["AWS_EC2_METADATA_DISABLED"] = "true" };
        await using var moto = await ServerProcess.StartAsync(
            "python3",
            ["-m", "moto.server", "-H", "127.0.0.1", "-p", $"{port}"],
            environment,
            port: port
        );
        using var http = new HttpClient(new LoopbackOnlyHandler());

        // Moto finds the service in the credential's scope, and checks no signature.
        http.DefaultRequestHeaders.TryAddWithoutValidation(
            "Authorization",
            "AWS4-HMAC-SHA256 Credential=test/20260101/us-east-1/route53/aws4_request, SignedHeaders=host, Signature=0"
        );
        const string Zone =
            """<CreateHostedZoneRequest xmlns="https://route53.amazonaws.com/doc/2013-04-01/"><Name>example.com.</Name><CallerReference>1</CallerReference></CreateHostedZoneRequest>""";
        (
            await http.PostAsync(
                $"http://127.0.0.1:{port}/2013-04-01/hostedzone",
                new StringContent(Zone, Encoding.UTF8, "application/xml")
            )
        ).EnsureSuccessStatusCode();
        var harness = new PluginHarness(
            "plugins/dns/Certwright.Dns.Route53",
            new() { ConfigDirectory = AppContext.BaseDirectory }
        );
        var options = new
        {
            baseUrl = $"http://127.0.0.1:{port}",
            accessKeyId = "test",
            secretAccessKey = "not-checked",
        };

        var report = await Dns01Kit.RunAsync(
            () => harness.Create<IChallengeHandler>("acme-dns-01-route53", options),
            new()
            {
                Zone = "example.com",
                WriteAtZoneName = true,
                SettleTimeout = TimeSpan.FromSeconds(1),
            }
        );

        report.ThrowIfFailed();
        Assert.Equal(
            Dns01Kit.Checks,
            report.Results.Where(result => result.Outcome == CheckOutcome.Passed).Select(result => result.Name)
        );
    }
}
