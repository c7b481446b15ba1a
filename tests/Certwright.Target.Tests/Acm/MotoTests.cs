using System.Net.Http.Json;
using System.Text.Json.Nodes;

namespace Certwright.Target.Tests.Acm;

/// <summary>
/// A second reading of the API, by other people. The project leaves this file out where moto is not installed.
/// </summary>
public sealed class MotoTests
{
    [Fact]
    public async Task A_renewal_goes_to_the_same_ARN_in_moto()
    {
        var port = Ports.Next();
        var environment = new Dictionary<string, string> { ["AWS_EC2_METADATA_DISABLED"] = "true" };
        await using var moto = await ServerProcess.StartAsync(
            "python3",
            ["-m", "moto.server", "-H", "127.0.0.1", "-p", $"{port}"],
            environment,
            port: port
        );
        var baseUrl = $"http://127.0.0.1:{port}";
        using var rig = new TargetRig("Acm")
        {
            Options = new
            {
                baseUrl,
                region = "us-east-1",
                accessKeyId = "test",
                secretAccessKey = "not-checked",
            },
        };
        var renewed = TargetRig.Certificate();
        await rig.Create().DeliverAsync(TargetRig.Certificate());
        var arn = Assert.Single(await ListAsync(baseUrl));
        Assert.Equal(TargetContent.Different, await rig.Create().InspectAsync(renewed));

        await rig.Create().DeliverAsync(renewed);

        Assert.Equal([arn], await ListAsync(baseUrl));
        Assert.Equal(TargetContent.Current, await rig.Create().InspectAsync(renewed));
        await rig.Create().RemoveAsync();
        Assert.Empty(await ListAsync(baseUrl));
    }

    private static async Task<List<string>> ListAsync(string url)
    {
        using var http = new HttpClient(new LoopbackOnlyHandler());

        // Moto finds the service in the credential's scope, and checks no signature.
        http.DefaultRequestHeaders.TryAddWithoutValidation(
            "Authorization",
            "AWS4-HMAC-SHA256 Credential=test/20260101/us-east-1/acm/aws4_request, SignedHeaders=host, Signature=0"
        );
        http.DefaultRequestHeaders.Add("X-Amz-Target", "CertificateManager.ListCertificates");
        const string Input = """{ "Includes": { "keyTypes": ["EC_prime256v1"] } }""";
        using var reply = await http.PostAsync(url, new StringContent(Input, null, "application/x-amz-json-1.1"));
        var list = await reply.EnsureSuccessStatusCode().Content.ReadFromJsonAsync<JsonNode>();
        return [.. list["CertificateSummaryList"].AsArray().Select(summary => (string)summary["CertificateArn"])];
    }
}
