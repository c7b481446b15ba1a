using Certwright.Storage.Sql;

namespace Certwright.Storage.Sqlite;

internal static class SqliteDialect
{
    /// <summary>The SQL function through which the writer's connection reads the <see cref="TimeProvider"/>.</summary>
    public const string ClockFunction = "certwright_now";

    private const string Version1 = """
        CREATE TABLE certwright_versions (version INTEGER PRIMARY KEY) STRICT;

        CREATE TABLE certwright_sites (
            subject TEXT PRIMARY KEY, altnames TEXT NOT NULL, tenant TEXT NOT NULL, tenant_folded TEXT NOT NULL, settings TEXT NOT NULL,
            due_at INTEGER NOT NULL, renew_at INTEGER, expires_at INTEGER, failing INTEGER NOT NULL, notes TEXT,
            claimed_until INTEGER NOT NULL DEFAULT 0, claimed_by TEXT) STRICT, WITHOUT ROWID;
        CREATE INDEX certwright_sites_due ON certwright_sites (due_at, subject);
        CREATE INDEX certwright_sites_tenant ON certwright_sites (tenant, subject);
        CREATE INDEX certwright_sites_tenant_due ON certwright_sites (tenant, due_at, subject);
        CREATE INDEX certwright_sites_failing ON certwright_sites (failing, subject) WHERE failing = 1;
        CREATE INDEX certwright_sites_claimed ON certwright_sites (claimed_by) WHERE claimed_by IS NOT NULL;
        CREATE TABLE certwright_names (name TEXT, subject TEXT, tenant TEXT NOT NULL, PRIMARY KEY (name, subject)) STRICT, WITHOUT ROWID;
        CREATE TABLE certwright_defaults (id INTEGER PRIMARY KEY CHECK (id = 1), settings TEXT NOT NULL) STRICT;

        CREATE TABLE certwright_accounts (
            directory_url TEXT NOT NULL, name TEXT NOT NULL, private_key TEXT NOT NULL, url TEXT, next_private_key TEXT, notes TEXT,
            PRIMARY KEY (directory_url, name)) STRICT;
        CREATE TABLE certwright_certificates (
            directory_url TEXT NOT NULL, subject TEXT NOT NULL, private_key TEXT, chain TEXT NOT NULL, notes TEXT,
            PRIMARY KEY (directory_url, subject)) STRICT;
        CREATE TABLE certwright_records (
            collection TEXT, digest TEXT, name TEXT NOT NULL, value TEXT NOT NULL, PRIMARY KEY (collection, digest)) STRICT, WITHOUT ROWID;
        CREATE TABLE certwright_leases (
            digest TEXT PRIMARY KEY, name TEXT NOT NULL, owner TEXT NOT NULL, holder TEXT, expires_at INTEGER NOT NULL) STRICT, WITHOUT ROWID;

        CREATE TABLE certwright_feeds (topic TEXT PRIMARY KEY, latest INTEGER NOT NULL) STRICT, WITHOUT ROWID;
        CREATE TABLE certwright_changes (topic TEXT, seq INTEGER, subject TEXT, PRIMARY KEY (topic, seq)) STRICT, WITHOUT ROWID;
        INSERT INTO certwright_feeds VALUES ('sites', 0), ('certificates', 0);
        """;

    public static SqlDialect Instance { get; } =
        new()
        {
            Now = ClockFunction + "()",
            Rows = "json_each(@rows)",
            InNames = "IN (SELECT value->>0 FROM json_each(@names))",
            Names = names => JsonRows.Pack(names.Select(name => new object[] { name })),
            Position = "instr",
            CountVersionTables = "SELECT count(*) FROM sqlite_schema WHERE name = 'certwright_versions'",
            Migrations = [Version1],

            // A search reads this narrow copy, and not the rows with their notes.
            Indexes = [.. SqlIndexes.Common, new("certwright_sites_text", "(subject, altnames, tenant_folded)")],
            ListIndexes = "SELECT name FROM sqlite_schema WHERE type = 'index' AND tbl_name = 'certwright_sites'",
            SearchOrder = "subject",
        };
}
