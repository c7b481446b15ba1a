namespace Certwright.Compatibility.Tests;

public sealed class TunnelTokenTests
{
    public static IEnumerable<object[]> Versions => Release.All.Select(release => new object[] { release.Version });

    [ReleaseTheory, MemberData(nameof(Versions))]
    public async Task A_tunnels_token_is_worth_nothing_at_the_admin_api_of_any_node(string version)
    {
        await using var installation = await Installation.CreateAsync("fs");
        var tunnels = (string)
            (await installation.RunAsync(Tool.Current, "token create --tunnel a.example.com"))["token"];
        var operators = (string)(await installation.RunAsync(Tool.Current, "token create"))["token"];

        foreach (var tool in new[] { await Release.Of(version).ToolAsync(), Tool.Current })
        {
            await using var server = await installation.ServeAsync(tool);
            await server.SendAsync(operators, "GET sites");
            await server.SendAsync(tunnels, "GET sites", status: 401);
            await server.SendAsync(tunnels, "GET me", status: 401);
        }
    }
}
