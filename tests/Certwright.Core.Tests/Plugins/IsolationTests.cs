namespace Certwright.Core.Tests.Plugins;

[Collection(CaLab.Name)]
public sealed class IsolationTests(CaLab lab)
{
    [Fact]
    public async Task A_plugin_that_throws_hangs_or_fails_to_load_costs_only_its_own_sites_and_is_named()
    {
        await using var test = lab.OnPebble("good.example.com");
        Fixtures.Plugin(
            test.Folder["greenlock.d/plugins/lacking/lacking.dll"],
            "lacking",
            "Library.OnlyIn1()",
            Fixtures.Library(test.Folder["elsewhere/Library.dll"], 1)
        );
        using var blocked = new ManualResetEventSlim();
        test.Configure = options =>
        {
            options.AddPlugin(
                "throws",
                PluginKind.Http01,
                new TestChallenge([]) { BeforeSet = _ => throw new OperationCanceledException("of its own accord") }
            );
            options.AddPlugin("hangs", PluginKind.Http01, new Impatient { BeforeSet = _ => new Gate().PassAsync() });
            options.AddPlugin(
                "blocks",
                PluginKind.Http01,
                new Impatient { BeforeSet = _ => Task.FromResult(blocked.Wait(Timeout.Infinite)) }
            );
            options.AddPlugin("mislabelled", PluginKind.Http01, new object());
        };
        Dictionary<string, string> causes = new()
        {
            ["blocks"] = "blocks did not set the challenge for blocks.example.com within 200ms.",
            ["hangs"] = "hangs did not set the challenge for hangs.example.com within 200ms.",
            ["lacking"] = "lacking could not start: Could not load file or assembly 'Library",
            ["mislabelled"] = "mislabelled is declared as a http-01 plugin",
            ["throws"] = "throws could not set the challenge for throws.example.com: of its own accord",
        };
        causes
            .Keys.ToList()
            .ForEach(module =>
                test.Site($"{module}.example.com", $$"""{ "challenges": { "http-01": "{{module}}" } }""")
            );

        var results = (await test.Engine.RenewAsync()).ToDictionary(result => result.Subject.Value.Split('.')[0]);
        blocked.Set();

        Assert.Equal(RenewalOutcome.Issued, results["good"].Outcome);
        Assert.All(causes, cause => Assert.StartsWith(cause.Value, results[cause.Key].Error.Message));
    }

    private sealed class Impatient() : TestChallenge([]), IChallengeTraits
    {
        public ChallengeTraits Traits => new() { CallTimeout = TimeSpan.FromMilliseconds(200) };
    }
}
