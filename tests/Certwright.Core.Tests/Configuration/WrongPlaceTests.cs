using Certwright.Configuration;

namespace Certwright.Core.Tests.Configuration;

public sealed class WrongPlaceTests
{
    [Theory]
    [InlineData("defaults", """{ "listen": { "http": 8080 } }""", "$.defaults.listen", "at the top level")]
    [InlineData("defaults", """{ "Routes": [] }""", "$.defaults.Routes", "at the top level")]
    [InlineData("defaults", """{ "manager": "x" }""", "$.defaults.manager", "in .greenlockrc")]
    [InlineData("defaults", """{ "altnames": [] }""", "$.defaults.altnames", "in an entry of")]
    [InlineData("defaults", """{ "maxSites": 3 }""", "$.defaults.maxSites", "under \"tenants\"")]
    [InlineData("defaults", """{ "fallbacks": [{ "directoryUrl": "local", "store": "x" }] }""", "[0].store", "beside")]
    [InlineData("root", """{ "https": 8443 }""", "$.https", "under \"listen\"")]
    [InlineData("root", """{ "trustedProxies": [] }""", "$.trustedProxies", "under \"gateway\"")]
    [InlineData("root", """{ "listen": { "concurrency": 2 } }""", "$.listen.concurrency", "under \"defaults\"")]
    [InlineData("site", """{ "listen": {} }""", "$.sites[0].listen", "at the top level")]
    [InlineData("site", """{ "dns-01": {} }""", "dns-01", "under \"challenges\"")]
    [InlineData("rc", """{ "store": "x" }""", "$.store", "under \"defaults\"")]
    public async Task A_setting_in_the_wrong_place_is_a_warning_that_names_the_right_one(
        string place,
        string json,
        string path,
        string home
    )
    {
        await using var test = new TestEngine();
        test.Site("example.com", place == "site" ? json : null);
        test.Defaults(place == "defaults" ? json : "{}").Root(place == "root" ? json : "{}");
        test.Folder.Write(".greenlockrc", place == "rc" ? json : "{}");

        Assert.Empty(await test.Engine.ValidateAsync());
        await test.StatusAsync();

        var warning = Assert.Single(test.Warnings);
        Assert.Contains(path, warning);
        Assert.Contains($"It belongs {home}", warning);
    }

    [Theory]
    [InlineData("8.0", 8)]
    [InlineData("1e1", 10)]
    [InlineData("\"8.00\"", 8)]
    public async Task A_whole_number_may_be_written_as_a_fraction(string text, int number)
    {
        await using var test = new TestEngine().Defaults($$"""{ "concurrency": {{text}} }""");

        Assert.Equal(number, (await test.Part<IConfigSource>().GetAsync(default)).Defaults.Concurrency);
    }

    [Theory]
    [InlineData("./manager.js", "manager.js")]
    [InlineData("./my-manager", "my-manager/index.js")]
    [InlineData("greenlock-manager-mine", "node_modules/greenlock-manager-mine/package.json")]
    public async Task A_JavaScript_manager_is_named_as_such(string module, string file)
    {
        await using var test = new TestEngine();
        test.Folder.Write(file, "");
        test.Folder.Write(".greenlockrc", $$"""{ "manager": "{{module}}" }""");

        var problem = Assert.Single(await test.Engine.ValidateAsync());

        Assert.Contains("is a JavaScript module", problem.Message);
        Assert.Contains("certwright-manager-ask", problem.Message);
    }
}
