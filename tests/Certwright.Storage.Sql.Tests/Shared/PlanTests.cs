using System.Reflection;
using System.Runtime.CompilerServices;

namespace Certwright.Storage.Sql.Tests;

/// <summary>
/// Asks the database how it would run the plugin's own SQL, which is fetched by reflection because the plugin is not
/// linked.
/// </summary>
public abstract class PlanTests(Backend backend) : BackendTests<Backend>(backend)
{
    [Fact]
    public async Task In_a_fleet_of_10000_the_common_queries_go_by_an_index()
    {
        var manager = Db.Manager();
        await manager.SetMany(Fleet(10_000));
        Assert.Equal("t999", (await manager.Get("www.s9999.example.com")).Tenant);
        var row = Db
            .Assembly.GetType("Certwright.Storage.Sql.SiteRow")
            .GetMethod("From")
            .Invoke(null, [await manager.Get("s5.example.com")]);

        var lookup = Explain(
            (string)Queries.GetField("Lookup").GetValue(null),
            [new("name", "s5.example.com"), new("wildname", "*.example.com")]
        );
        Assert.DoesNotMatch("SCAN certwright|Seq Scan", lookup);
        Assert.All<(SiteQuery Query, object Last, string Index)>(
            [
                (new() { DueBy = Noon.AddYears(1) }, null, "certwright_sites_due"),
                (new() { DueBy = Noon.AddYears(1) }, row, "certwright_sites_due"),
                (new(), row, "PRIMARY KEY|certwright_sites_pkey"),
                (new() { Failing = true }, row, "certwright_sites_failing"),
                (new() { Tenant = "t7" }, null, "certwright_sites_tenant"),
                (new() { Tenant = "t7", DueBy = Noon }, null, "certwright_sites_(tenant|due)"),
                (new() { Names = [Name("s5.example.com")] }, null, "PRIMARY KEY|certwright_names_pkey"),
            ],
            each =>
            {
                var plan = ExplainPage(manager, each.Query, each.Last);
                Assert.Matches(each.Index, plan);
                Assert.DoesNotMatch(
                    each.Query is { Tenant: null, Names: null, Failing: null }
                        ? "SCAN certwright|Seq Scan|TEMP B-TREE|Sort"
                        : "SCAN certwright|Seq Scan",
                    plan
                );
            }
        );
    }

    [Fact]
    public async Task The_queries_of_a_nodes_start_and_of_the_summary_go_by_the_added_indexes()
    {
        var manager = Db.Manager();
        var resting = new SiteSchedule
        {
            DueAt = Noon.AddDays(60),
            RenewAt = Noon.AddDays(60),
            ExpiresAt = Noon.AddDays(90),
        };
        await manager.SetMany(new([.. Fleet(5000).Changes.Select(change => change with { Schedule = resting })]));
        Db.Sql(Db is SqliteBackend ? "SELECT 1" : "ANALYZE certwright_sites");

        var fromFuture = new SiteQuery
        {
            DueBy = DateTimeOffset.MaxValue,
            DueAfter = Noon,
            DueBeforeRenewal = true,
        };
        Assert.Contains("certwright_sites_looks", ExplainPage(manager, fromFuture));
        Assert.Contains("certwright_sites_delivery", ExplainPage(manager, new() { HasOwnDelivery = true }));
        Assert.Contains("certwright_sites_days", ExplainPage(manager, new() { ExpiresBy = Noon }));
        if (Db is SqliteBackend)
        {
            Assert.Contains(
                "COVERING INDEX certwright_sites_text",
                ExplainPage(manager, new() { Text = "shop", Limit = 51 })
            );
            var count = (string)Queries.GetMethod("Count").Invoke(null, [new CountQuery(Noon)]);
            Assert.EndsWith("COVERING INDEX certwright_sites_days", Explain(count, [new("now", 0)]));
        }
    }

    private Type Queries => Db.Assembly.GetType("Certwright.Storage.Sql.SiteQueries");

    private static object DialectOf(IManager manager)
    {
        var field = manager.GetType().BaseType.GetField("_database", BindingFlags.NonPublic | BindingFlags.Instance);
        var database = field.GetValue(manager);
        return database.GetType().GetProperty("Dialect").GetValue(database);
    }

    private string ExplainPage(IManager manager, SiteQuery query, object last = null)
    {
        var page = (ITuple)Queries.GetMethod("Page").Invoke(null, [DialectOf(manager), query, last, 100]);
        dynamic parameters = page[1];
        var names = ((IEnumerable<string>)parameters.ParameterNames).Except(["size"]);
        return Explain(
            (string)page[0],
            [
                new("size", 100),
                .. names.Select(name => new KeyValuePair<string, object>(name, parameters.Get<object>(name))),
            ]
        );
    }

    private string Explain(string sql, KeyValuePair<string, object>[] parameters) =>
        string.Join('\n', Db.Sql($"{(Db is SqliteBackend ? "EXPLAIN QUERY PLAN" : "EXPLAIN")} {sql}", parameters));
}

public sealed class SqlitePlanTests() : PlanTests(new SqliteBackend());

[Collection(nameof(PostgresServer))]
public sealed class PostgresPlanTests(PostgresServer server) : PlanTests(new PostgresBackend(server));
