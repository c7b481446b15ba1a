using System.Text;

namespace Certwright.Core.Tests.Import;

public sealed class SiteListImportTests
{
    [Theory]
    [InlineData(0)]
    [InlineData(600)]
    public async Task Rows_keep_to_other_tenants_names_and_to_quotas(int filler)
    {
        await using var test = new TestEngine()
            .Defaults("""{ "tenants": { "small": { "maxSites": 2 } } }""")
            .Site("*.one.example", new { tenant = "one" })
            .Site("s1.example", new { tenant = "small" })
            .Site("old.example", new { altnames = new[] { "kept.example" } });
        var file = test.Folder.Write(
            "sites.csv",
            """
            subject,altnames,tenant
            shop.one.example,,two
            *.one.example,,two
            new.example,,two
            other.example,new.example,three
            s2.example,,small
            s3.example,,small
            old.example,added.example,
            new.example,,two

            """ + string.Concat(Enumerable.Range(0, filler).Select(i => $"f{i}.example\n"))
        );

        var results = await test.Engine.ImportSitesAsync(file);

        Assert.Equal(
            "2 Failed, 3 Failed, 4 Added, 5 Failed, 6 Added, 7 Failed, 8 Updated, 9 Unchanged",
            string.Join(", ", results.Take(8).Select(result => $"{result.Line} {result.Outcome}"))
        );
        Assert.Contains("at most 2 sites", results[5].Error);
        Assert.Equal(5 + filler, await test.Engine.Sites.FindAsync().CountAsync());
        Assert.Equal(
            "old.example kept.example added.example",
            string.Join(' ', (await test.Engine.Sites.GetAsync("old.example")).Altnames)
        );
    }

    [Fact]
    public async Task In_a_legacy_code_page_only_the_rows_whose_names_or_tenant_have_accents_are_refused()
    {
        await using var test = new TestEngine();
        string[] lines =
        [
            "Société;domain;tenant",
            "Müller & Söhne;a.example;t1",
            "\"Café; Bar\";b.example;",
            "Bücher;bücher.example;t1",
            "Zoë;c.example;zoë",
        ];
        File.WriteAllLines(test.Folder["sites.csv"], lines, Encoding.Latin1);

        var results = await test.Engine.ImportSitesAsync(test.Folder["sites.csv"]);

        Assert.Equal(
            "1 Skipped, 2 Added, 3 Added, 4 Failed, 5 Failed",
            string.Join(", ", results.Select(result => $"{result.Line} {result.Outcome}"))
        );
        Assert.All(results.TakeLast(2), result => Assert.Contains("Save the file as UTF-8", result.Error));
        Assert.Equal("t1", (await test.Engine.Sites.GetAsync("a.example")).Tenant);
    }

    [Fact]
    public async Task A_workbook_is_not_taken_for_text_in_a_code_page()
    {
        await using var test = new TestEngine();
        File.WriteAllBytes(test.Folder["sites.xlsx"], [.. "PK"u8, 3, 4, 20, 0, 0xE9, .. "\na.example\n"u8]);

        await Assert.ThrowsAsync<ConfigException>(() => test.Engine.ImportSitesAsync(test.Folder["sites.xlsx"]));
    }

    [Fact]
    public async Task A_dry_run_and_a_repeat_write_nothing()
    {
        await using var test = new TestEngine();
        var file = test.Folder["sites.txt"];
        File.WriteAllText(file, "a.example\r\nb.example;own\r\n", Encoding.Unicode);
        var before = File.ReadAllText(test.ConfigFile);

        var planned = await test.Engine.ImportSitesAsync(file, new() { DryRun = true, Tenant = "t" });
        Assert.Equal(before, File.ReadAllText(test.ConfigFile));
        Assert.Equal(planned, await test.Engine.ImportSitesAsync(file, new() { Tenant = "t" }));
        var written = File.GetLastWriteTimeUtc(test.ConfigFile);

        Assert.All(await test.Engine.ImportSitesAsync(file, new() { Tenant = "t" }), result =>
            Assert.Equal(ImportOutcome.Unchanged, result.Outcome)
        );
        Assert.Equal(written, File.GetLastWriteTimeUtc(test.ConfigFile));
        Assert.Equal(["t", "own"], await test.Engine.Sites.FindAsync().Select(site => site.Tenant).ToListAsync());
    }

    [Fact]
    public async Task A_hundred_thousand_rows_take_one_read_and_one_write()
    {
        var manager = new CountingManager();
        await using var test = new TestEngine();
        test.Configure = options =>
        {
            options.AddPlugin("counting", PluginKind.Manager, manager);
            options.Manager = new() { ["module"] = "counting" };
        };

        await test.Engine.ImportSitesAsync(
            test.Folder.Write(
                "sites.csv",
                string.Concat(Enumerable.Range(0, 100_000).Select(i => $"s{i}.example.com,t{i % 999}\n"))
            )
        );

        Assert.Equal(["find", "write 100000"], manager.Calls);
    }

    [Theory]
    [InlineData("")]
    [InlineData("subject,tenant\n")]
    public async Task A_file_without_names_is_refused(string text)
    {
        await using var test = new TestEngine();
        Assert.Contains(
            "holds no names",
            (
                await Assert.ThrowsAsync<ConfigException>(() =>
                    test.Engine.ImportSitesAsync(test.Folder.Write("sites.csv", text))
                )
            ).Message
        );
    }

    private sealed class CountingManager : IManager, ISiteFinder, ISiteBatchWriter
    {
        public List<string> Calls { get; } = [];

        public Task<Site> GetAsync(SiteLookup lookup, CancellationToken cancellationToken) =>
            Note("get", Task.FromResult<Site>(null));

        public Task SetAsync(SiteChange change, CancellationToken cancellationToken) => Note("set", Task.CompletedTask);

        public IAsyncEnumerable<Site> FindAsync(SiteQuery query, CancellationToken cancellationToken) =>
            Note("find", AsyncEnumerable.Empty<Site>());

        public Task SetManyAsync(SiteBatch batch, CancellationToken cancellationToken) =>
            Note($"write {batch.Changes.Count}", Task.CompletedTask);

        private T Note<T>(string call, T result)
        {
            Calls.Add(call);
            return result;
        }
    }
}
