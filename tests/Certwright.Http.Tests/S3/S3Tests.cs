using System.Text.Json;

namespace Certwright.Http.Tests.S3;

public sealed class S3Tests(S3Tests.Server s3) : IClassFixture<S3Tests.Server>
{
    private static readonly PluginHarness Harness = new(
        "plugins/http/Certwright.Http.S3",
        new() { ConfigDirectory = AppContext.BaseDirectory }
    );

    [Fact]
    public Task Passes_every_check_of_the_http_01_kit_on_s3rver() =>
        SampleChallenges.PassEveryCheckAsync(() => Create("acl", "public-read"), $"{s3.Url}/site");

    [Theory]
    [InlineData("/{domain}/tokens", "shop.example.com/tokens/")]
    [InlineData("", "")]
    public async Task The_directory_takes_the_domain_and_the_object_is_plain_text(string directory, string prefix)
    {
        var challenge = SampleChallenges.For();
        using var http = new HttpClient(new LoopbackOnlyHandler());

        await Create("directory", directory).SetAsync(challenge, default);

        using var reply = await http.GetAsync($"{s3.Url}/site/{prefix}{challenge.Token}");
        Assert.Equal(
            ("text/plain", challenge.Value),
            (reply.Content.Headers.ContentType.MediaType, await reply.Content.ReadAsStringAsync())
        );
    }

    [Theory]
    [InlineData("accessKeyId", "AKIDUNKNOWN", "^S3 refused .*InvalidAccessKeyId.*s3:PutObject")]
    [InlineData("bucketName", "missing", "^S3: .*missing/.*does not exist")]
    public async Task A_wrong_key_or_bucket_is_explained(string option, string value, string pattern) =>
        Assert.Matches(
            pattern,
            (
                await Assert.ThrowsAsync<CertwrightException>(() =>
                    Create(option, value).SetAsync(SampleChallenges.For(), default)
                )
            ).Message
        );

    [Fact]
    public void Without_a_key_the_machines_identity_is_not_looked_for() =>
        Assert.Contains(
            "ambientCredentials",
            Assert.Throws<ConfigException>(() => Create("secretAccessKey", "")).Message
        );

    private IChallengeHandler Create(string option, string value)
    {
        var options = JsonSerializer.SerializeToNode(
            new
            {
                endpoint = s3.Url,
                bucketName = "site",
                regionName = "eu-west-1",
                accessKeyId = "S3RVER",
                secretAccessKey = "S3RVER",
            }
        );
        options[option] = value;
        return Harness.Create<IChallengeHandler>("acme-http-01-s3", options);
    }

    public sealed class Server : IAsyncLifetime
    {
        private readonly TempFolder _folder = new();
        private readonly int _port = Ports.Next();
        private ServerProcess _process;

        public string Url => $"http://127.0.0.1:{_port}";

        public async Task InitializeAsync()
        {
            Environment.SetEnvironmentVariable("AWS_EC2_METADATA_DISABLED", "true");
            var script = Path.Combine(await Npm.ModulesAsync(), "s3rver/bin/s3rver.js");
            _process = await ServerProcess.StartAsync(
                "node",
                [
                    script,
                    "-a",
                    "127.0.0.1",
                    "-p",
                    $"{_port}",
                    "-d",
                    _folder.Path,
                    "--no-vhost-buckets",
                    "--configure-bucket",
                    "site",
                ],
                port: _port
            );
        }

        public async Task DisposeAsync()
        {
            await _process.DisposeAsync();
            _folder.Dispose();
        }
    }
}
