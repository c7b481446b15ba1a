using Json.Schema;

namespace Certwright.Release.Tests.Schema;

public sealed class SchemaTests
{
    private static readonly string Text = ConfigSchema.Generate();
    private static readonly JsonSchema Config = JsonSchema.FromText(Text);

    [Fact]
    public void It_is_a_draft_7_schema() => Assert.True(MetaSchemas.Draft7.Evaluate(JsonNode.Parse(Text)).IsValid);

    [Fact]
    public void Every_sample_config_is_valid() =>
        Assert.All(
            Directory
                .GetDirectories(Repo.PathOf("docs/samples"))
                .Append(Repo.Root)
                .Select(folder => Path.Combine(folder, "greenlock.d/config.json"))
                .Where(File.Exists),
            file => Assert.Empty(FaultsOf(File.ReadAllText(file)))
        );

    [Theory]
    [InlineData(
        """{"future": 1, "defaults": {"future": {}, "store": {"module": "greenlock-store-fs", "future": 1}}, "sites": [{"subject": "a.test", "future": []}]}"""
    )]
    [InlineData(
        """{"defaults": {"concurrency": "${env:N}", "agreeToTerms": "${env:A}", "directoryUrl": "${file:ca}", "selfCheck": "${env:S}", "renewOffset": "${env:R}"}}"""
    )]
    [InlineData(
        """{"subscriberEmail": "a@b.test", "serverKeyType": "P-256", "renewOffset": "-45d", "sites": {"a.test": {"altnames": ["a.test"], "renewAt": 1}}}"""
    )]
    [InlineData(
        """{"defaults": {"selfCheck": "OFF", "profile": null, "dnsResolvers": "127.0.0.1:53", "store": "greenlock-store-fs"}, "listen": {"http": 80}}"""
    )]
    [InlineData(
        """{"defaults": {"challenges": {"dns-01": {"module": "an-outsiders", "ttl": "any"}, "dns-persist-01": {}}}}"""
    )]
    [InlineData(
        """{"defaults": {"challenges": {"dns-01": {"module": "acme-dns-01-godaddy", "apiKey": "k", "secret": "${env:S}", "ttl": "600"}}}}"""
    )]
    [InlineData(
        """{"hooks": [{"command": "reload", "timeout": "5s"}], "routes": [{"host": "*", "redirect": "/x", "status": 308}], "gateway": {"maxConnections": 5}}"""
    )]
    public void What_the_engine_reads_is_valid(string config) => Assert.Empty(FaultsOf(config));

    [Theory]
    [InlineData("""{"defaults": {"concurrency": 0}}""", "/defaults/concurrency")]
    [InlineData("""{"defaults": {"agreeToTerms": "maybe"}}""", "/defaults/agreeToTerms")]
    [InlineData("""{"defaults": {"directoryUrl": "letsencript"}}""", "/defaults/directoryUrl")]
    [InlineData("""{"defaults": {"subscriberEmail": "nobody"}}""", "/defaults/subscriberEmail")]
    [InlineData("""{"renewOffset": "45 days"}""", "/renewOffset")]
    [InlineData("""{"sites": [{"altnames": ["a.test"]}]}""", "/sites/0")]
    [InlineData("""{"sites": {"a.test": {"serverKeyType": "RSA-1024"}}}""", "/sites/a.test/serverKeyType")]
    [InlineData("""{"defaults": {"store": {"module": "greenlock-store-postgres"}}}""", "/defaults/store")]
    [InlineData(
        """{"defaults": {"challenges": {"dns-01": {"module": "acme-dns-01-vultr", "token": "t", "ttl": -1}}}}""",
        "/defaults/challenges/dns-01/ttl"
    )]
    [InlineData("""{"hooks": [{"command": "reload", "timeout": "soon"}]}""", "/hooks/0/timeout")]
    [InlineData("""{"routes": [{"host": "*", "redirect": "/x", "status": 200}]}""", "/routes/0/status")]
    [InlineData("""{"listen": {"http": {}}}""", "/listen/http")]
    public void A_wrong_value_is_refused_at_its_place(string config, string place) =>
        Assert.Contains(place, FaultsOf(config));

    private static List<string> FaultsOf(string config) =>
        [.. Faults(Config.Evaluate(JsonNode.Parse(config), new() { OutputFormat = OutputFormat.Hierarchical }))];

    private static IEnumerable<string> Faults(EvaluationResults result) =>
        result.IsValid ? [] : result.Details.SelectMany(Faults).Append(result.InstanceLocation.ToString());
}
