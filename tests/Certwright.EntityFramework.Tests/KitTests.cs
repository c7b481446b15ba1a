using Certwright.TestKit;

namespace Certwright.EntityFramework.Tests;

[Collection(Servers.Name)]
public sealed class KitTests(Servers servers)
{
    public static TheoryData<string> Kinds => ["sqlite", "postgres", "mariadb"];

    [Theory]
    [MemberData(nameof(Kinds))]
    public async Task The_manager_passes_its_kit_with_every_feature_that_applies(string kind)
    {
        await using var app = await App.WithTablesAsync(await servers.CreateAsync(kind));

        AssertPassed(await ManagerKit.RunAsync(app.Manager), "get-known-name", "problems");
    }

    [Theory]
    [MemberData(nameof(Kinds))]
    public async Task The_store_passes_its_kit_with_every_feature_that_applies(string kind)
    {
        await using var app = await App.WithTablesAsync(await servers.CreateAsync(kind));

        AssertPassed(await StoreKit.RunAsync(app.Store), "locate");
    }

    [Theory]
    [MemberData(nameof(Kinds))]
    public async Task More_sites_than_a_page_or_a_statement_holds_are_written_found_and_claimed(string kind)
    {
        await using var app = await App.WithTablesAsync(await servers.CreateAsync(kind));
        var manager = app.Manager();
        var names = Enumerable.Range(0, 600).Select(i => DomainName.Parse($"s{i:000}.example.com")).ToList();
        var now = DateTimeOffset.UtcNow;

        await manager.SetManyAsync(new([.. names.Select(name => new SiteChange(name))]), default);

        Assert.Equal(names, await SubjectsAsync(new()));
        Assert.Equal(names, await SubjectsAsync(new() { DueBy = now }));
        Assert.Equal(names[1..], await SubjectsAsync(new() { Names = names[1..] }));
        Assert.Equal(550, (await manager.ClaimAsync(new(now, 550, TimeSpan.FromHours(1)), default)).Count);
        Assert.Equal(50, (await manager.ClaimAsync(new(now, 550, TimeSpan.FromHours(1)), default)).Count);

        ValueTask<List<DomainName>> SubjectsAsync(SiteQuery query) =>
            manager.FindAsync(query, default).Select(site => site.Subject).ToListAsync();
    }

    [Theory]
    [MemberData(nameof(Kinds))]
    public async Task The_longest_name_fits_every_index(string kind)
    {
        await using var app = await App.WithTablesAsync(await servers.CreateAsync(kind));
        var label = new string('a', 63);
        var name = DomainName.Parse($"{label}.{label}.{label}.{label[..57]}.com");

        await app.Manager().SetAsync(new(name) { Tenant = new string('日', 128) }, default);

        Assert.Equal(new string('日', 128), (await app.Manager().GetAsync(new(name), default)).Tenant);
    }

    [Theory]
    [MemberData(nameof(Kinds))]
    public async Task Subjects_sort_by_their_bytes_whatever_the_databases_collation(string kind)
    {
        await using var app = await App.WithTablesAsync(await servers.CreateAsync(kind));
        string[] names = ["*.z.example", "2001.example", "20019.example", "2001:db8::1"];
        await app.Manager()
            .SetManyAsync(new([.. names.Select(name => new SiteChange(DomainName.Parse(name)))]), default);

        Assert.Equal(
            names,
            await app.Manager().FindAsync(new(), default).Select(site => site.Subject.Value).ToListAsync()
        );
    }

    private static void AssertPassed(KitReport report, params string[] inapplicable)
    {
        report.ThrowIfFailed();
        var skipped = report.Results.Where(result => result.Outcome == CheckOutcome.Skipped);
        Assert.Empty(skipped.Select(result => result.Name).Except(inapplicable));
    }
}
