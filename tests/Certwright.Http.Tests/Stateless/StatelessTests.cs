using System.Net;

namespace Certwright.Http.Tests.Stateless;

public sealed class StatelessTests
{
    private const string Project = "plugins/http/Certwright.Http.Stateless";

    [Fact]
    public async Task Passes_the_http_01_kit_behind_nginx_with_the_rule_in_its_README_which_repeats_only_tokens()
    {
        var rule = (await File.ReadAllTextAsync(Repo.PathOf($"{Project}/README.md"))).Split("```")[1]["nginx".Length..];
        const string Thumbprint = "NzbLsXh8uDCcd-6MNwXF4W_7noWXFZAfHkxZsRGC9Xs";
        await using var nginx = await Nginx.StartAsync(rule.Replace("THUMBPRINT", Thumbprint));
        var harness = new PluginHarness(Project, new() { ConfigDirectory = AppContext.BaseDirectory });
        using var http = new HttpClient(new LoopbackOnlyHandler())
        {
            BaseAddress = new($"http://127.0.0.1:{nginx.Port}"),
        };

        var report = await Http01Kit.RunAsync(
            () => harness.Create<IChallengeHandler>("acme-http-01-stateless"),
            new() { BaseUrl = http.BaseAddress, Thumbprint = Thumbprint }
        );

        report.ThrowIfFailed();
        Assert.Contains(report.Results, result => result is { Name: "set-get-remove", Outcome: CheckOutcome.Passed });
        Assert.Equal(HttpStatusCode.NotFound, (await http.GetAsync("/.well-known/acme-challenge/%3Cb%3E")).StatusCode);
    }
}
