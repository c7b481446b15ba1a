using System.Text.Json.Nodes;

namespace Certwright.EndToEnd.Tests.Certificates;

public sealed class ProxyProtocolTests
{
    [Fact]
    public async Task Renew_passes_its_self_check_and_the_local_CA_when_loopback_must_send_a_header()
    {
        using var cli = Cli.WithLocalCa("a.localhost");
        cli.SetDefault("selfCheck", "require");
        cli.EditConfig(config => config["listen"]["proxyProtocol"] = new JsonArray("127.0.0.0/8"));

        var results = await cli.JsonAsync("renew");

        Assert.Equal(["issued"], results.Column("outcome"));
    }
}
