using Certwright.TestKit;

namespace Certwright.Storage.Sql.Tests;

public abstract class KitTests(Backend backend) : BackendTests<Backend>(backend)
{
    [Fact]
    public async Task The_manager_passes_its_kit_with_every_feature_that_applies() =>
        AssertPassed(await ManagerKit.RunAsync(() => Db.Manager()), "get-known-name", "problems");

    [Fact]
    public async Task The_store_passes_its_kit_with_every_feature_that_applies() =>
        AssertPassed(await StoreKit.RunAsync(() => Db.Store()), "locate");

    private static void AssertPassed(KitReport report, params string[] inapplicable)
    {
        report.ThrowIfFailed();
        Assert.Empty(
            report
                .Results.Where(result => result.Outcome == CheckOutcome.Skipped)
                .Select(result => result.Name)
                .Except(inapplicable)
        );
    }
}

public sealed class SqliteKitTests() : KitTests(new SqliteBackend());

[Collection(nameof(PostgresServer))]
public sealed class PostgresKitTests(PostgresServer server) : KitTests(new PostgresBackend(server));
