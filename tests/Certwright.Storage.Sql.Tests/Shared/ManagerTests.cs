using System.Text.Json.Nodes;

namespace Certwright.Storage.Sql.Tests;

public abstract class ManagerTests(Backend backend) : BackendTests<Backend>(backend)
{
    [Fact]
    public async Task A_name_goes_to_one_tenant_when_nodes_race_for_it()
    {
        IManager[] nodes = [Db.Manager(), Db.Manager(), Db.Manager()];
        for (var round = 0; round < 8; round++)
        {
            var prize = $"prize{round}.example.com";
            var refusals = await Task.WhenAll(
                Enumerable
                    .Range(0, 9)
                    .Select(i =>
                        Record.ExceptionAsync(() =>
                            nodes[i % 3].SetAsync(Change($"r{round}-{i}.example.com", $"t{i}", prize), default)
                        )
                    )
            );

            Assert.Equal(8, refusals.OfType<NameTakenException>().Count());
            Assert.Single(await nodes[0].Subjects(new() { Names = [Name(prize)] }));
        }
    }

    [Fact]
    public async Task A_batch_may_hand_a_name_over_but_is_refused_whole_when_it_takes_one()
    {
        var manager = Db.Manager();
        await manager.SetAsync(Change("a.example.com", "one", "shared.example.com"), default);

        await manager.SetMany(
            new([Change("a.example.com", null, "a.example.com"), Change("b.example.com", "two", "shared.example.com")])
        );
        await Assert.ThrowsAsync<NameTakenException>(() =>
            manager.SetMany(new([.. Fleet(20).Changes, Change("c.example.com", "one", "shared.example.com")]))
        );

        Assert.Equal("two", (await manager.Get("shared.example.com")).Tenant);
        Assert.Equal(["a.example.com", "b.example.com"], await manager.Subjects(new()));
    }

    [Fact]
    public async Task Every_mix_of_filters_finds_what_the_contract_defines_across_pages()
    {
        var random = new Random(7);
        string[] tenants = ["", "Acme", "acme", "100%_\\", "Ünï", "o'b\0rien"];
        string[] texts = [null, null, null, "", "ACME", "%", "_", "\\", "ünÏ", "'", "\0", "com www", "WWW.A-1", "*"];
        var changes = Enumerable
            .Range(0, 1200)
            .Select(i =>
                Change($"{Pick(["a", "a-", "a.", "*.a"])}{i}.example.com", Pick(tenants), $"www.a-{i}.example.com") with
                {
                    Schedule =
                        i % 7 == 0
                            ? null
                            : new() { DueAt = Noon.AddMilliseconds(random.Next(3)), Failing = i % 3 == 0 },
                }
            )
            .ToList();
        var sites = changes.ConvertAll(change => change.ApplyTo(null));
        var manager = Db.Manager();
        await manager.SetMany(new(changes));

        for (var i = 0; i < 200; i++)
        {
            var query = new SiteQuery
            {
                Subject = random.Next(12) == 0 ? Pick(sites).Subject : null,
                Names =
                    random.Next(6) == 0
                        ? [.. Enumerable.Range(0, random.Next(40)).Select(_ => Pick(Pick(sites).Altnames))]
                        : null,
                Tenant = random.Next(4) == 0 ? Pick(tenants) : null,
                DueBy = Pick<DateTimeOffset?>([null, Noon.AddMilliseconds(1)]),
                Failing = Pick<bool?>([null, null, true, false]),
                Text = Pick(texts),
                After = random.Next(4) == 0 ? Pick(sites).Subject : null,
                Limit = Pick<int?>([null, null, null, 0, 1, 500, 501]),
            };
            var found = await manager.Subjects(query);
            Assert.True(query.ApplyTo(sites).Select(site => site.Subject.Value).SequenceEqual(found), $"{query}");
        }

        T Pick<T>(IReadOnlyList<T> items) => items[random.Next(items.Count)];
    }

    [Fact]
    public async Task A_site_that_is_rescheduled_during_a_search_comes_once()
    {
        var manager = Db.Manager();
        await manager.SetMany(Fleet(600));

        List<string> seen = [];
        await foreach (var site in manager.Find(new() { DueBy = Noon.AddYears(1) }))
        {
            seen.Add(site.Subject.Value);
            if (seen.Count <= 5)
            {
                await manager.SetAsync(Due(site.Subject.Value, Noon.AddDays(30)), default);
            }
        }

        Assert.Equal(Fleet(600).Changes.Select(change => change.Subject.Value), seen);
    }

    [Fact]
    public async Task Nodes_that_claim_together_get_each_site_once()
    {
        await Db.Manager().SetMany(Fleet(120));
        IManager[] nodes = [Db.Manager(), Db.Manager(), Db.Manager()];

        var claims = await Task.WhenAll(Enumerable.Range(0, 15).Select(i => nodes[i % 3].Claim(10)));

        var subjects = claims.SelectMany(claim => claim).Select(site => site.Subject).ToList();
        Assert.Equal((120, 120), (subjects.Count, subjects.Distinct().Count()));
    }

    [Fact]
    public async Task A_schedule_ends_a_claim_and_other_changes_do_not()
    {
        var manager = Db.Manager();
        await manager.SetMany(Fleet(3));
        await manager.Claim(3);

        await manager.SetAsync(Due("s0.example.com", Noon), default);
        await manager.SetMany(new([Due("s1.example.com", Noon), Change("s2.example.com", "other")]));

        Assert.Equal(["s0.example.com", "s1.example.com"], (await manager.Claim(3)).Select(site => site.Subject.Value));
    }

    [Fact]
    public async Task Text_stays_text()
    {
        const string Odd = "'; DROP TABLE certwright_sites; -- @rows \"\\u0000 \0\u0001\u0003 🔐";
        var manager = Db.Manager();
        await manager.SetAsync(
            Change("example.com", Odd) with
            {
                Settings = new() { [Odd] = Odd },
                Schedule = new() { DueAt = Noon, Notes = Odd },
            },
            default
        );

        var site = await manager.Get("example.com");

        Assert.Equal((Odd, Odd, Odd), (site.Tenant, site.Settings[Odd].GetValue<string>(), site.Schedule.Notes));
    }

    [Fact]
    public async Task A_damaged_row_is_named_and_kept_while_the_others_work()
    {
        const string Damaged = "{\"token\": hunter2";
        var manager = Db.Manager();
        await manager.SetMany(Fleet(100));
        Db.Sql($"UPDATE certwright_sites SET settings = '{Damaged}' WHERE subject = 's7.example.com'");

        var error = await Assert.ThrowsAsync<CertwrightException>(() => manager.Get("s7.example.com"));
        await Assert.ThrowsAsync<CertwrightException>(() =>
            manager.SetAsync(Change("s7.example.com") with { Settings = new JsonObject() }, default)
        );

        Assert.Contains("s7.example.com", error.Message);
        Assert.DoesNotContain("hunter2", error.ToString());
        Assert.Equal(99, (await manager.Subjects(new())).Length);
        Assert.Equal(99, (await manager.Claim(100)).Count);
        Assert.Equal(
            "s7.example.com",
            Assert.Single(await ((IProblemReporter)manager).GetProblemsAsync(new(), default)).Location.Path
        );
        Assert.Equal([Damaged], Db.Sql("SELECT settings FROM certwright_sites WHERE subject = 's7.example.com'"));
    }

    [Fact]
    public async Task Damaged_rows_are_found_with_no_listing_and_forgotten_once_fixed()
    {
        var manager = Db.Manager();
        var reporter = (IProblemReporter)manager;
        await manager.SetMany(Fleet(1200));
        Db.Sql("UPDATE certwright_sites SET settings = '[]' WHERE subject = 's1.example.com'");
        Db.Sql("UPDATE certwright_sites SET altnames = 'a..b' WHERE subject = 's999.example.com'");

        Assert.Equal(["s1.example.com", "s999.example.com"], await DamagedAsync(new()));
        Assert.Empty(await DamagedAsync(new() { Quick = true }));

        Db.Sql("UPDATE certwright_sites SET settings = '{}' WHERE subject = 's1.example.com'");
        Assert.Equal(["s999.example.com"], await DamagedAsync(new()));

        await manager.Subjects(new());
        Assert.Equal(["s999.example.com"], await DamagedAsync(new() { Quick = true }));
        Db.Sql("UPDATE certwright_sites SET altnames = subject WHERE subject = 's999.example.com'");
        Assert.Empty(await DamagedAsync(new() { Quick = true }));

        async Task<IEnumerable<string>> DamagedAsync(ProblemQuery query) =>
            (await reporter.GetProblemsAsync(query, default)).Select(problem => problem.Location.Path);
    }
}

public sealed class SqliteManagerTests() : ManagerTests(new SqliteBackend());

[Collection(nameof(PostgresServer))]
public sealed class PostgresManagerTests(PostgresServer server) : ManagerTests(new PostgresBackend(server));
