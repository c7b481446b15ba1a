using Certwright.Gateway.Settings;

namespace Certwright.Gateway.Tests.Settings;

public sealed class DeviceSettingsTests
{
    private const string Tunnel = "'url': 'wss://tunnel.localhost', 'token': 'hunter2-secret'";

    [Theory]
    [InlineData("'tunnelServer': {}", "$.tunnelServer.servername: This is required")]
    [InlineData("'tunnelServer': { 'servername': '*.a.test' }", "$.tunnelServer.servername: This must be one name")]
    [InlineData("'tunnelServer': { 'servername': 'a.test', 'maxStreams': 0 }", "$.tunnelServer.maxStreams: This must")]
    [InlineData("'tunnels': [{ 'url': 'wss://a.test' }]", "$.tunnels[0].token: This is required")]
    [InlineData(
        "'tunnels': [{ 'url': 'ws://a.test', 'token': 't' }]",
        "$.tunnels[0].url: This must be a URL such as wss"
    )]
    [InlineData(
        "'tunnels': [{ 'url': 'wss://a.test', 'token': 'hunter2 secret' }]",
        "$.tunnels[0].token: This must be"
    )]
    [InlineData("'tunnels': [{ " + Tunnel + ", 'caBundle': 'none.pem' }]", "none.pem does not exist")]
    [InlineData("'tunnels': { " + Tunnel + ", 'caBundle': 'greenlock.d/config.json' }", "holds no certificate")]
    [InlineData("'mdns': true", "$.mdns: This must be an object")]
    [InlineData("'mdns': { 'enable': true }", "Did you mean \"enabled\"?")]
    public Task A_wrong_section_is_one_problem_at_its_place(string members, string problem) =>
        AssertProblemAsync(members, problem);

    [Theory]
    [InlineData("'allow': ['10.0.0.0/8:443']", "$.routes[0].socks5.users: This is required")]
    [InlineData("'users': { 'ann': 'hunter2' }", "$.routes[0].socks5.allow: This is required")]
    [InlineData("'users': { 'ann': '' }, 'allow': '10.0.0.1'", "$.routes[0].socks5.users.ann: A name and a password")]
    [InlineData("'users': { 'ann': '${env:NOT_SET}' }, 'allow': '10.0.0.1'", "NOT_SET is not set")]
    [InlineData(
        "'users': { 'ann': 'hunter2' }, 'allow': ['10.0.0.1', 'nas:22']",
        "$.routes[0].socks5.allow[1]: This must"
    )]
    public Task A_socks5_route_is_never_open_by_omission(string members, string problem) =>
        AssertProblemAsync($"'routes': [{{ 'listen': '127.0.0.1:1080', 'socks5': {{ {members} }} }}]", problem);

    private static async Task AssertProblemAsync(string members, string problem)
    {
        using var folder = new TempFolder();
        folder.Write("greenlock.d/config.json", $"{{ {members} }}".Replace('\'', '"'));
        await using var engine = new CertwrightEngine(new() { WorkingDirectory = folder.Path });

        var found = Assert.Single(new RouteReader(engine.Config, engine.Reporter, engine.Config.Latest).Problems);

        Assert.Contains(problem, found.ToString(), StringComparison.Ordinal);
        Assert.DoesNotContain("hunter2", found.ToString(), StringComparison.Ordinal);
    }
}
