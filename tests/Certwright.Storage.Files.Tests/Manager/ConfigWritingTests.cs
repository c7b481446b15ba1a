using System.Text.Json.Nodes;
using CsCheck;
using static Certwright.Storage.Files.Tests.Calls;

namespace Certwright.Storage.Files.Tests;

public sealed class ConfigWritingTests : IDisposable
{
    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public async Task A_rewrite_keeps_everything_that_it_was_not_asked_to_change()
    {
        const string Untouched =
            """{"subjcet":"typo.example.com"},{"subject":"old.example.com","deletedAt":5},"Bare.example.com",17""";
        var manager = Open(
            $$"""{"mine":[1.50],"sites":[{"Subject":"A.example.com","altnames":"a.example.com, b.example.com","renewAt":1,"x":1},{{Untouched}},"gone.example.com"]}"""
        );

        await manager.Set(
            new(Name("a.example.com"))
            {
                Settings = new() { ["x"] = null, ["y"] = 2 },
            }
        );
        await manager.Remove("gone.example.com");

        Assert.Equal(
            $$"""{"mine":[1.50],"sites":[{"Subject":"A.example.com","altnames":"a.example.com, b.example.com","renewAt":1,"y":2},{{Untouched}}]}""",
            Saved()
        );
    }

    [Fact]
    public async Task Sites_keyed_by_subject_stay_so_and_a_deleted_one_comes_back_clean()
    {
        var manager = Open("""{"sites":{"a.example.com":{"deletedAt":5,"old":true},"b.example.com":{}}}""");

        await Task.WhenAll(
            manager.Add("a.example.com"),
            manager.Remove("b.example.com"),
            manager.Add("b.example.com", "t")
        );

        Assert.Equal(
            """{"sites":{"a.example.com":{"subject":"a.example.com","altnames":["a.example.com"]},"b.example.com":{"subject":"b.example.com","altnames":["b.example.com"],"tenant":"t"}}}""",
            Saved()
        );
    }

    [Theory]
    [InlineData("""{"sites":[{"subject":"a.example.com","tenant":7}]}""")]
    [InlineData("""{"sites":{"a.example.com":{"subject":"b.example.com"}}}""")]
    public async Task A_bad_entry_is_not_overwritten_by_a_change_to_its_site(string text)
    {
        var error = await Assert.ThrowsAsync<ConfigException>(() => Open(text).Add("a.example.com"));

        Assert.Contains("Fix this entry", error.Message);
        Assert.Equal(text, Saved());
    }

    [Fact]
    public async Task A_removed_site_is_not_replaced_by_its_repeat()
    {
        var manager = Open("""{"sites":["a.example.com","A.example.com"]}""");

        await manager.Remove("a.example.com");

        Assert.Empty(await manager.Find());
    }

    [Fact]
    public async Task Dropping_comments_keeps_a_copy_and_says_so()
    {
        const string Text = "{ // mine\n}";

        await Open(Text).Add("a.example.com");

        Assert.Equal(Text, File.ReadAllText(_folder["config.json.1.bak"]));
        Assert.Single(Plugins.Log.About(_folder["config.json.1.bak"]));
    }

    [Theory]
    [InlineData("""{"tenant":"rival"}""")]
    [InlineData("""{"DeletedAt":1}""")]
    [InlineData("""{"store":{"a":1,"A":2}}""")]
    [InlineData("""{"deep":[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[1]]]]]]]]]]]]]]]]]]]]]]]]]]]]]]}""")]
    public async Task Settings_that_would_not_read_back_are_refused(string settings)
    {
        var manager = Open("{}");

        await Assert.ThrowsAsync<ConfigException>(() =>
            manager.Set(new(Name("a.example.com")) { Settings = JsonNode.Parse(settings).AsObject() })
        );

        Assert.Equal("{}", Saved());
    }

    [Fact]
    public async Task Changes_that_wait_together_share_a_rewrite_and_fail_alone()
    {
        var manager = Open("""{"sites":["taken.example.com"]}""");
        var rewrites = 0;
        using var watcher = new FileSystemWatcher(_folder.Path) { EnableRaisingEvents = true };
        watcher.Renamed += (_, e) => Interlocked.Add(ref rewrites, e.Name == "config.json" ? 1 : 1000);
        Task[] adds;
        Task refused;
        using (File.OpenHandle(_folder[".config.json.lock"], FileMode.Create, FileAccess.Write, FileShare.None))
        {
            adds = [.. Enumerable.Range(0, 200).Select(i => manager.Add($"s{i}.example.com"))];
            refused = manager.Set(
                new(Name("x.example.com")) { Altnames = [Name("taken.example.com")], Tenant = "rival" }
            );
        }

        await Task.WhenAll(adds);
        await Assert.ThrowsAsync<NameTakenException>(() => refused);
        File.Move(_folder.Write("last", ""), _folder["event"]);
        await Eventually.TrueAsync(() => rewrites >= 1000);

        Assert.InRange(rewrites - 1000, 1, 2);
        Assert.Equal(201, (await manager.Find()).Count);
    }

    [Fact]
    public async Task Any_changes_read_back_from_the_file_as_the_memory_manager_has_them()
    {
        var memory = Plugins.Load("Memory", TimeProvider.System);
        var name = Pick("a.example.com", "b.example.com", "*.example.com", "bücher.example.com", "2001:db8::1")
            .Select(Name);
        var text = Gen.Char["a \"\\/\n\0ü日<${"].Array[0, 6].Select(chars => new string(chars));
        var value = Gen.OneOf(
            text.Select(t => (JsonNode)t),
            Gen.Long.Select(n => (JsonNode)new JsonArray(n)),
            Gen.Int.Select(_ => (JsonNode)null)
        );
        var step = Gen.Select(
            name,
            name.Array[0, 2].Null(),
            Pick(null, "", "t", "T"),
            Pick("x", "y.z", ""),
            value,
            Gen.Int[0, 5],
            (subject, names, tenant, key, setting, kind) =>
                (
                    Remove: kind == 5,
                    Change: new SiteChange(subject)
                    {
                        Altnames = names,
                        Tenant = tenant,
                        Settings = new() { [key] = setting },
                        Mode = (SiteChangeMode)(kind % 3),
                    }
                )
        );

        // A seed fixes only a sample's first case, so each case has its own.
        for (var i = 1u; i <= 60; i++)
        {
            await Gen.Select(Gen.Bool, step.Array[1, 12])
                .SampleAsync(CompareAsync, seed: new PCG(1, i * 0x9E3779B97F4A7C15UL).ToString(), iter: 1, threads: 1);
        }

        async Task CompareAsync(bool keyed, (bool Remove, SiteChange Change)[] steps)
        {
            using var folder = new TempFolder();
            folder.Write("config.json", keyed ? """{"sites":{}}""" : "{}");
            var (file, model) = (Plugins.Manager(folder.Path), memory.Create<IManager>("greenlock-manager-memory"));

            var outcomes = await Task.WhenAll(steps.Select(s => OutcomeAsync(file, s)));

            Assert.Equal(await Task.WhenAll(steps.Select(s => OutcomeAsync(model, s))), outcomes);
            var reopened = Plugins.Manager(folder.Path);
            Assert.Equal((await model.Find()).Select(Describe), (await reopened.Find()).Select(Describe));
            Assert.Empty(await reopened.Problems());
        }

        static Gen<string> Pick(params string[] choices) => Gen.Int[0, choices.Length - 1].Select(i => choices[i]);

        static async Task<Type> OutcomeAsync(IManager manager, (bool Remove, SiteChange Change) step) =>
            (
                await Record.ExceptionAsync(() =>
                    step.Remove ? manager.Remove(step.Change.Subject.Value) : manager.Set(step.Change)
                )
            )?.GetType();

        static string Describe(Site site) =>
            $"{string.Join(',', site.Altnames)} {site.Tenant} {site.Settings.ToJsonString()}";
    }

    private IManager Open(string text) => Plugins.Manager(Path.GetDirectoryName(_folder.Write("config.json", text)));

    private string Saved() => JsonNode.Parse(File.ReadAllText(_folder["config.json"])).ToJsonString();
}
