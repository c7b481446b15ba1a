using System.Runtime.Loader;
using Certwright.Configuration;
using Certwright.Plugins;
using Microsoft.CodeAnalysis;
using Microsoft.Extensions.Logging;

namespace Certwright.Core.Tests.Plugins;

public sealed class LoaderTests
{
    private const string Webroot = "acme-http-01-webroot";

    [Fact]
    public async Task A_name_resolves_to_code_then_a_reference_then_an_installed_then_a_bundled_plugin()
    {
        await using var test = new TestEngine();
        var installed = Fixtures.Plugin(test.Folder["greenlock.d/plugins/Mine/Mine.dll"], Webroot, "\"installed\"");
        Fixtures.Plugin(test.Folder["bundle/Ours/Ours.dll"], Webroot, "\"bundled\"");
        List<string> sources = [];

        for (var without = 0; without < 4; without++)
        {
            test.Configure = options =>
            {
                (options.BundledPluginsDirectory, options.UseReferencedPlugins) = (test.Folder["bundle"], without < 2);
                options.AddPlugin(without < 1 ? Webroot : "other", PluginKind.Http01, test.Challenges);
            };
            File.Delete(without == 3 ? installed : test.Folder["none"]);
            sources.Add(
                test.StartNode().Part<PluginHost>().Catalog.Resolve(Webroot, PluginKind.Http01, new("test", "$")).Source
            );
        }

        Assert.Equal(["code", "referenced", "installed", "bundled"], sources);
    }

    [Fact]
    public async Task A_path_names_an_assembly_or_its_folder_and_only_what_is_named_is_loaded()
    {
        await using var test = new TestEngine();
        Fixtures.Plugin(test.Folder["lib/One.dll"], "one", "\"first\"");
        Fixtures.Plugin(test.Folder["lib/NeverNamed.dll"], "two", "\"second\"");

        Assert.Equal("first", await AnswerAsync(test, "./lib/One.dll"));
        Assert.Equal("first", await AnswerAsync(test, test.Folder["lib"] + "#one"));
        Assert.Contains(
            "#two or #one",
            (await Assert.ThrowsAsync<ConfigException>(() => AnswerAsync(test, "./lib"))).Message
        );
        Assert.Contains(
            "no .NET assembly",
            (await Assert.ThrowsAsync<ConfigException>(() => AnswerAsync(test, "./greenlock.d/config.json"))).Message
        );
        Assert.DoesNotContain(AssemblyLoadContext.All.SelectMany(context => context.Assemblies), assembly =>
            assembly.GetName().Name == "NeverNamed"
        );
    }

    [Fact]
    public async Task An_unknown_module_lists_the_known_ones_and_is_found_once_it_is_installed()
    {
        await using var test = new TestEngine();
        test.Folder.Write("greenlock.d/plugins/junk/junk.dll", "not an assembly");

        var error = await Assert.ThrowsAsync<ConfigException>(() => AnswerAsync(test, "late"));
        Fixtures.Plugin(test.Folder["greenlock.d/plugins/late/Late.dll"], "late", "\"here\"");

        Assert.Matches(
            "Known http-01 modules: acme-http-01-standalone, acme-http-01-webroot, .*test-http",
            error.Message
        );
        Assert.Equal("here", await AnswerAsync(test, "late"));
        Assert.Contains(
            "Install it again",
            (await Assert.ThrowsAsync<ConfigException>(() => AnswerAsync(test, "junk"))).Message
        );
    }

    [Fact]
    public async Task A_plugin_built_for_newer_contracts_says_so()
    {
        await using var test = new TestEngine();
        var contracts = Fixtures.Compile(
            test.Folder["next/Certwright.Abstractions.dll"],
            """
            [assembly: System.Reflection.AssemblyVersion("99.1")]
            namespace Certwright { public enum PluginKind { Http01 = 2 } public class PluginAttribute : System.Attribute { public PluginAttribute(string module, PluginKind kind) { } } }
            """,
            []
        );
        Fixtures.Compile(
            test.Folder["greenlock.d/plugins/next/Next.dll"],
            """[Certwright.Plugin("next", Certwright.PluginKind.Http01)] class Next { }""",
            [contracts]
        );

        Assert.StartsWith(
            "next was built for newer contracts: Certwright 99.1",
            (await Assert.ThrowsAsync<CertwrightException>(() => AnswerAsync(test, "next"))).Message
        );
    }

    [Fact]
    public async Task Two_plugins_that_need_different_versions_of_one_library_load_side_by_side()
    {
        await using var test = new TestEngine();
        foreach (var version in new[] { 1, 2 })
        {
            var folder = test.Folder[$"greenlock.d/plugins/v{version}"];
            Fixtures.Plugin(
                $"{folder}/v{version}.dll",
                $"v{version}",
                $"Library.OnlyIn{version}()",
                Fixtures.Library($"{folder}/Library.dll", version)
            );
        }

        Assert.Equal(["library 1", "library 2"], await Task.WhenAll(AnswerAsync(test, "v1"), AnswerAsync(test, "v2")));
    }

    [Fact]
    public async Task The_SQLite_plugin_loads_in_a_host_that_does_not_reference_SQLite()
    {
        await using var test = new TestEngine().Defaults(
            new
            {
                store = new
                {
                    module = Repo.AssemblyOf("plugins/storage/Certwright.Storage.Sqlite"),
                    path = "store.db",
                },
                challenges = (string)null,
            }
        );
        var host = Fixtures.Compile(
            test.Folder["host/Host.dll"],
            """
            await using var engine = new Certwright.CertwrightEngine(new() { ReadOnly = true });
            System.Console.Write($"{await engine.GetAsync("example.com") is null} {System.Type.GetType("Microsoft.Data.Sqlite.SqliteConnection, Microsoft.Data.Sqlite") is null}");
            """,
            [Fixtures.Contracts, typeof(CertwrightEngine).Assembly.Location],
            OutputKind.ConsoleApplication
        );
        File.Copy(
            Path.ChangeExtension(typeof(LoaderTests).Assembly.Location, "runtimeconfig.json"),
            Path.ChangeExtension(host, "runtimeconfig.json")
        );
        foreach (
            var file in Directory
                .GetFiles(AppContext.BaseDirectory, "*.dll")
                .Where(file => !Path.GetFileName(file).Contains("sqlite", StringComparison.OrdinalIgnoreCase))
        )
        {
            File.CreateSymbolicLink(test.Folder[$"host/{Path.GetFileName(file)}"], file);
        }

        var result = await Shell.RunAsync("dotnet", [host], cwd: test.Site("example.com").Folder.Path);

        Assert.Equal("True True", result.EnsureSuccess().Output);
        Assert.StartsWith("SQLite format 3", await File.ReadAllTextAsync(test.Folder["store.db"]));
    }

    [Fact]
    public async Task Equal_options_share_an_instance_that_gets_its_services_and_is_disposed_with_the_engine()
    {
        await using var test = new TestEngine { Configure = options => options.AddPlugin<Needy>() };
        test.Folder.Write("token", "first");

        var first = await GetAsync("""{ "module": "needy", "token": "${file:token}", "count": 1 }""");
        Assert.Same(first, await GetAsync("""{ "count": 1, "token": "${file:token}", "module": "needy" }"""));
        test.Folder.Write("token", "rotated");
        var second = await GetAsync("""{ "module": "needy", "token": "${file:token}", "count": 1 }""");
        await test.RestartAsync();

        Assert.Equal(
            [("first", true), ("rotated", true)],
            new[] { first, second }.Select(plugin => (plugin.Options.Token, plugin.Disposed))
        );
        Assert.Contains(test.Clock, first.Services);

        async Task<Needy> GetAsync(string spec) =>
            (Needy)
                (
                    await test.Part<PluginHost>()
                        .GetAsync<IChallengeHandler>(
                            ModuleSpec.From(Json.Of(spec), new("test", "$")),
                            PluginKind.Http01,
                            default
                        )
                ).Instance;
    }

    private static async Task<string> AnswerAsync(TestEngine test, string module) =>
        Assert.Single(
            await (
                await test.Part<PluginHost>()
                    .GetAsync<IChallengeHandler>(ModuleSpec.Named(module), PluginKind.Http01, default)
            ).Instance.GetAsync(null, default)
        );

    [Plugin("needy", PluginKind.Http01, Options = typeof(NeedyOptions))]
    private sealed class Needy(
        NeedyOptions options,
        TimeProvider time,
        HttpClient http,
        ILogger<Needy> logger,
        PluginContext context,
        IProofBoard board
    ) : TestChallenge([]), IDisposable
    {
        public NeedyOptions Options => options;

        public object[] Services => [time, http, logger, context, board];

        public bool Disposed { get; private set; }

        public void Dispose() => Disposed = true;
    }

    private sealed class NeedyOptions
    {
        public string Token { get; set; }

        public int Count { get; set; }
    }
}
