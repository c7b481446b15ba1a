using System.Security.Cryptography;

namespace Certwright.Storage.Sql.Tests;

public abstract class SchemaTests(Backend backend) : BackendTests<Backend>(backend)
{
    [Fact]
    public async Task Nodes_that_start_together_migrate_once()
    {
        var nodes = Enumerable.Range(0, 8).Select(_ => Db.Manager()).ToList();

        await Task.WhenAll(
            nodes.Select((node, i) => Task.Run(() => node.SetAsync(Change($"s{i}.example.com"), default)))
        );

        Assert.Equal(8, (await nodes[0].Subjects(new())).Length);
        Assert.Equal(["1"], Db.Sql("SELECT version FROM certwright_versions"));
    }

    [Fact]
    public async Task A_newer_schema_is_refused_and_left_alone()
    {
        await Db.Manager().Get("example.com");
        Db.Sql("INSERT INTO certwright_versions VALUES (99)");

        var error = await Assert.ThrowsAsync<CertwrightException>(() =>
            Db.Store().SetCertificateAsync(Certificate("example.com"), default)
        );
        await Assert.ThrowsAsync<CertwrightException>(() => Feed.StartAsync(Db.Manager()));

        Assert.Contains("schema version 99", error.Message);
        Assert.Contains("Upgrade", error.Remedy);
        Assert.Empty(Db.Sql("SELECT subject FROM certwright_certificates"));
    }

    [Fact]
    public async Task A_database_of_version_1_opens()
    {
        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        var pem = key.ExportPkcs8PrivateKeyPem();
        var script = $"{ReadScript($"{Db.Kind}-1.sql")}{ReadScript("rows-1.sql")}";
        Db.Sql(
            Db is PostgresBackend postgres ? $"CREATE SCHEMA {postgres.Schema}; {script}" : script,
            [new("key", pem)]
        );
        var (manager, store) = (Db.Manager(), Db.Store());

        var site = await manager.Get("shop.example.com");
        Assert.Equal(
            ("example.com *.example.com", "t42", """{"profile":"shortlived"}"""),
            (string.Join(' ', site.Altnames), site.Tenant, site.Settings.ToJsonString())
        );
        Assert.Equal(
            new()
            {
                DueAt = Noon,
                RenewAt = Noon.AddSeconds(1),
                ExpiresAt = Noon.AddSeconds(2),
                Failing = true,
                Notes = "notes",
            },
            site.Schedule
        );
        var indexes =
            Db is SqliteBackend
                ? "SELECT name FROM sqlite_schema"
                : "SELECT indexname FROM pg_indexes WHERE schemaname = current_schema()";
        Assert.Contains("certwright_sites_days", Db.Sql(indexes));
        Assert.Equal(["1"], Db.Sql("SELECT version FROM certwright_versions"));
        var bare = await manager.Get("example.org");
        Assert.Equal((null, null), (bare.Tenant, bare.Schedule));
        Assert.Equal(["example.com"], await manager.Subjects(new() { Text = "t4" }));
        await Assert.ThrowsAsync<NameTakenException>(() => manager.SetAsync(Change("*.example.com", "other"), default));
        Assert.Equal(
            """{"agreeToTerms":true}""",
            (await ((IDefaultsKeeper)manager).GetDefaultsAsync(new(), default)).ToJsonString()
        );

        var account = new StoredAccount(new(Ca, "ops@example.com"), pem)
        {
            Url = "https://ca.example/acct/1",
            NextPrivateKey = "next",
            Notes = "notes",
        };
        Assert.Equal(account, await store.GetAccountAsync(account.Id, default));
        Assert.Equal(
            new(IdOf("example.com"), pem, "chain") { Notes = "notes" },
            await store.GetCertificateAsync(IdOf("example.com"), default)
        );
        Assert.Equal("value", (await ((IRecordStore)store).GetRecordAsync(new("orders", "abc"), default)).Value);

        // The row's lease ends in thousands of years, which only a wrong clock can have written.
        var inAnHour = (DateTimeOffset.UtcNow + Hour).ToUnixTimeMilliseconds();
        Db.Sql($"UPDATE certwright_leases SET expires_at = {inAnHour}");
        Assert.False(await store.Acquire(NewLease("abc")));
        await store.SetCertificateAsync(
            Certificate("example.org") with
            {
                Lease = new("abc", "owner1", Hour),
            },
            default
        );
    }

    private static string ReadScript(string name) =>
        File.ReadAllText(Repo.PathOf($"tests/Certwright.Storage.Sql.Tests/Formats/{name}"));
}

public sealed class SqliteSchemaTests() : SchemaTests(new SqliteBackend());

[Collection(nameof(PostgresServer))]
public sealed class PostgresSchemaTests(PostgresServer server) : SchemaTests(new PostgresBackend(server));
