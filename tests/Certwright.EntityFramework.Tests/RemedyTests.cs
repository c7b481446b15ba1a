namespace Certwright.EntityFramework.Tests;

[Collection(Servers.Name)]
public sealed class RemedyTests(Servers servers)
{
    private static readonly StoredRecord Note = new(new("notes", "a"), "text");

    [Theory]
    [MemberData(nameof(KitTests.Kinds), MemberType = typeof(KitTests))]
    public async Task One_missing_table_is_blamed_on_the_migration(string kind)
    {
        await using var app = await App.WithTablesAsync(await servers.CreateAsync(kind));
        await app.SqlAsync(kind == "postgres" ? "DROP TABLE \"CertwrightRecords\"" : "DROP TABLE CertwrightRecords");

        Assert.Contains("migration", await RemedyAsync(app));
    }

    [Fact]
    public async Task A_database_that_cannot_be_written_is_not_said_to_be_down()
    {
        using var folder = new TempFolder();
        await using var writer = await App.WithTablesAsync(options => options.UseSqlite($"Data Source={folder["db"]}"));
        await using var app = new App(options => options.UseSqlite($"Data Source={folder["db"]};Mode=ReadOnly"));

        Assert.Contains("not a replica", await RemedyAsync(app));
    }

    private static async Task<string> RemedyAsync(App app) =>
        (await Assert.ThrowsAnyAsync<CertwrightException>(() => app.Store().SetRecordAsync(Note, default))).Remedy;
}
