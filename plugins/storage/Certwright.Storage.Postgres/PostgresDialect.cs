using Certwright.Storage.Sql;

namespace Certwright.Storage.Postgres;

internal static class PostgresDialect
{
    public const string Channel = "certwright";

    // "C" sorts by bytes, whatever the database's locale, which is the ordinal order that the contracts ask for.
    private const string Key = "text COLLATE \"C\" NOT NULL";

    private const string Version1 = $"""
        CREATE TABLE certwright_versions (version bigint PRIMARY KEY);

        CREATE TABLE certwright_sites (
            subject {Key} PRIMARY KEY, altnames text NOT NULL, tenant {Key}, tenant_folded text NOT NULL, settings text NOT NULL,
            due_at bigint NOT NULL, renew_at bigint, expires_at bigint, failing bigint NOT NULL, notes text,
            claimed_until bigint NOT NULL DEFAULT 0, claimed_by text);
        CREATE INDEX certwright_sites_due ON certwright_sites (due_at, subject);
        CREATE INDEX certwright_sites_tenant ON certwright_sites (tenant, subject);
        CREATE INDEX certwright_sites_tenant_due ON certwright_sites (tenant, due_at, subject);
        CREATE INDEX certwright_sites_failing ON certwright_sites (subject) WHERE failing = 1;
        CREATE TABLE certwright_names (name {Key}, subject {Key}, tenant {Key}, PRIMARY KEY (name, subject));
        CREATE TABLE certwright_defaults (id bigint PRIMARY KEY CHECK (id = 1), settings text NOT NULL);

        CREATE TABLE certwright_accounts (
            directory_url {Key}, name {Key}, private_key text NOT NULL, url text, next_private_key text, notes text, PRIMARY KEY (directory_url, name));
        CREATE TABLE certwright_certificates (
            directory_url {Key}, subject {Key}, private_key text, chain text NOT NULL, notes text, PRIMARY KEY (directory_url, subject));
        CREATE TABLE certwright_records (collection {Key}, digest {Key}, name text NOT NULL, value text NOT NULL, PRIMARY KEY (collection, digest));
        CREATE TABLE certwright_leases (digest {Key} PRIMARY KEY, name text NOT NULL, owner text NOT NULL, holder text, expires_at bigint NOT NULL);

        CREATE TABLE certwright_feeds (topic {Key} PRIMARY KEY, latest bigint NOT NULL);
        CREATE TABLE certwright_changes (topic {Key}, seq bigint, subject text, PRIMARY KEY (topic, seq));
        INSERT INTO certwright_feeds VALUES ('sites', 0), ('certificates', 0);
        """;

    public static SqlDialect Instance { get; } =
        new()
        {
            // now() would be the start of the transaction, which may have waited for a lock since.
            Now = "CAST(extract(epoch FROM clock_timestamp()) * 1000 AS bigint)",
            Rows = "jsonb_array_elements(CAST(@rows AS jsonb))",
            InNames = "= ANY (string_to_array(@names, ' '))",
            Names = names => string.Join(' ', names),
            Position = "strpos",
            CountVersionTables =
                "SELECT count(*) FROM pg_catalog.pg_tables "
                + "WHERE tablename = 'certwright_versions' AND schemaname = ANY (current_schemas(false))",
            Migrations = [Version1],
            Indexes = SqlIndexes.Common,
            ListIndexes =
                "SELECT CAST(relname AS text) FROM pg_catalog.pg_class JOIN pg_catalog.pg_index ON indexrelid = oid "
                + "WHERE indrelid = to_regclass('certwright_sites')",

            // Following the key would fetch each row from another page. The table is read straight through instead.
            SearchOrder = SiteQueries.UnindexedSubject,
            ForUpdate = "FOR UPDATE",
            ForShare = "FOR SHARE",
            SkipLocked = "SKIP LOCKED",
            Notify = $"NOTIFY {Channel}",
            Analyze =
                "ANALYZE (SKIP_LOCKED) certwright_sites (subject, tenant, due_at, failing, claimed_until), "
                + "certwright_names (name, subject)",
        };
}
