using System.Text;
using static Certwright.Storage.Files.Tests.Calls;

namespace Certwright.Storage.Files.Tests;

public sealed class ConfigReadingTests : IDisposable
{
    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData("utf-8", true)]
    [InlineData("utf-16", true)]
    [InlineData("utf-16", false)]
    [InlineData("utf-16BE", true)]
    [InlineData("utf-32", true)]
    public async Task A_config_reads_as_people_save_it(string encodingName, bool mark)
    {
        const string Text =
            "// ours\r\n{ \"Sites\": [\r\n { \"SUBJECT\": \" Bücher.Example.COM. \", /* both */ \"AltNames\": \"a.example.com, b.example.com,\", \"Tenant\": \"t1\", },\r\n \"https://bare.example.com/\", ], }";
        var encoding = Encoding.GetEncoding(encodingName);
        File.WriteAllBytes(_folder["config.json"], [.. mark ? encoding.GetPreamble() : [], .. encoding.GetBytes(Text)]);
        var manager = Plugins.Manager(_folder.Path);

        var site = await manager.Get("b.example.com");

        Assert.Equal(
            ["xn--bcher-kva.example.com", "a.example.com", "b.example.com"],
            site.Altnames.Select(name => name.Value)
        );
        Assert.Equal(("t1", 0), (site.Tenant, site.Settings.Count));
        Assert.Equal(
            new ConfigLocation(_folder["config.json"], "$.sites[1]"),
            (await manager.Get("bare.example.com")).Origin
        );
        Assert.Empty(await manager.Problems());
    }

    [Fact]
    public async Task Greenlocks_older_form_opens_without_its_bookkeeping_or_deleted_sites()
    {
        var manager = Open(
            """
            { "subscriberEmail": "ops@example.com",
              "sites": { "a.example.com": { "altnames": ["a.example.com"], "renewAt": 1, "issuedAt": 2, "expiresAt": 3, "deletedAt": 0, "renewOffset": "-45d" },
                         "b.example.com": { "subject": "b.example.com", "deletedAt": 1577836800000 } } }
            """
        );

        var site = Assert.Single(await manager.Find());

        Assert.Equal("""{"renewOffset":"-45d"}""", site.Settings.ToJsonString());
        Assert.Null(site.Schedule);
        Assert.Equal("$.sites[\"a.example.com\"]", site.Origin.Path);
        Assert.Equal(
            """{"subscriberEmail":"ops@example.com"}""",
            (await ((IDefaultsKeeper)manager).GetDefaultsAsync(new(), default)).ToJsonString()
        );
    }

    [Theory]
    [InlineData("""{ "subject": "bad name.example.com" }""", ".subject", "not a valid name")]
    [InlineData("""{ "subject": 7 }""", ".subject", "double quotes")]
    [InlineData("""{ "subjcet": "x.example.com" }""", ".subjcet", "Did you mean \"subject\"")]
    [InlineData("""{ "tenant": "t" }""", "", "no subject")]
    [InlineData("""{ "subject": "S1.example.com" }""", "", "already the subject")]
    [InlineData(
        """{ "subject": "x.example.com", "altnames": ["s1.example.com"], "tenant": "rival" }""",
        "",
        "another tenant"
    )]
    [InlineData(
        """{ "subject": "x.example.com", "altnames": ["ok.example.com", "a..b"] }""",
        ".altnames[1]",
        "empty label"
    )]
    [InlineData("""{ "subject": "x.example.com", "altnames": {} }""", ".altnames", "list of names")]
    [InlineData("""{ "subject": "x.example.com", "tenant": 42 }""", ".tenant", "must be text")]
    [InlineData("null", "", "must be an object")]
    public async Task One_bad_entry_among_100_is_named_and_the_others_work(string entry, string place, string message)
    {
        var entries = Enumerable.Range(0, 100).Select(i => i == 50 ? entry : $"\"s{i}.example.com\"");
        var manager = Open($"{{ \"sites\": [{string.Join(',', entries)}] }}");

        var problem = Assert.Single(await manager.Problems());

        Assert.Equal($"$.sites[50]{place}", problem.Location.Path);
        Assert.Contains(message, problem.Message);
        Assert.Equal(99, (await manager.Find()).Count);
    }

    [Theory]
    [InlineData("")]
    [InlineData("\0\0\0\0\0\0")]
    [InlineData("{ \"sites\": [ { \"subject\": \"a.exa")]
    [InlineData("{ \"sites\": \"a.example.com\" }")]
    [InlineData("{ \"formatVersion\": 2 }")]
    public async Task A_bad_file_is_named_and_never_overwritten(string text)
    {
        var manager = Open(text);

        Assert.Contains(
            _folder["config.json"],
            (await Assert.ThrowsAsync<ConfigException>(() => manager.Get("a.example.com"))).Message
        );
        await Assert.ThrowsAsync<ConfigException>(() => manager.Add("b.example.com"));
        Assert.Equal(text, File.ReadAllText(_folder["config.json"]));
    }

    [Fact]
    public async Task A_bad_edit_or_a_missing_file_keeps_the_last_good_sites_until_it_is_fixed()
    {
        var manager = Open("""{ "sites": ["a.example.com"] }""");
        await manager.Subjects();

        _folder.Write("config.json", """{ "sites": ["b.example.com" """);
        Assert.Equal(["a.example.com"], await manager.Subjects());
        Assert.Contains("not valid JSON", Assert.Single(await manager.Problems()).Message);
        Assert.Single(Plugins.Log.About(_folder.Path));

        File.Delete(_folder["config.json"]);
        Assert.Equal(["a.example.com"], await manager.Subjects());
        Assert.Contains("gone", Assert.Single(await manager.Problems()).Message);

        _folder.Write("config.json", """{ "sites": ["b.example.com"] }""");
        Assert.Equal(["b.example.com"], await manager.Subjects());
        Assert.Empty(await manager.Problems());
    }

    [Fact]
    public async Task Quick_edits_of_the_same_length_are_each_seen_even_through_a_link()
    {
        File.CreateSymbolicLink(_folder["config.json"], _folder.Write("real.json", "{}"));
        var manager = Plugins.Manager(_folder.Path);
        for (var i = 10; i < 40; i++)
        {
            _folder.Write("real.json", $$"""{ "sites": ["s{{i}}.example.com"] }""");
            Assert.Equal([$"s{i}.example.com"], await manager.Subjects());
        }
    }

    [Fact]
    public async Task An_edit_by_hand_is_announced_for_the_sites_that_it_changed()
    {
        var manager = Open("""{ "sites": ["same.example.com", "changed.example.com", "gone.example.com"] }""");
        using var deadline = new CancellationTokenSource(TimeSpan.FromMinutes(2));
        await using var feed = ((IChangeFeed)manager).WatchAsync(new(), deadline.Token).GetAsyncEnumerator();
        await feed.MoveNextAsync();

        _folder.Write(
            "config.json",
            """{ "sites": ["new.example.com", "same.example.com", { "subject": "changed.example.com", "reuseKey": true }] }"""
        );

        HashSet<DomainName> told = [];
        while (told.Count < 3 && await feed.MoveNextAsync())
        {
            told.Add(feed.Current.Subject);
        }

        Assert.Equal([Name("new.example.com"), Name("changed.example.com"), Name("gone.example.com")], told);
    }

    private IManager Open(string text) => Plugins.Manager(Path.GetDirectoryName(_folder.Write("config.json", text)));
}
