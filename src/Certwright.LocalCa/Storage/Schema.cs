namespace Certwright.LocalCa.Storage;

/// <summary>The stored format. Times are Unix seconds, and serials are upper-case hexadecimal.</summary>
internal static class Schema
{
    public const int Version = 1;

    public const string Create = """
        CREATE TABLE issuers (name TEXT PRIMARY KEY, certificate BLOB NOT NULL, privateKey BLOB NOT NULL);
        CREATE TABLE accounts (
          id TEXT PRIMARY KEY, thumbprint TEXT NOT NULL UNIQUE, jwk TEXT NOT NULL, status TEXT NOT NULL, contact TEXT NOT NULL, binding TEXT);
        CREATE TABLE orders (
          id TEXT PRIMARY KEY, accountId TEXT NOT NULL REFERENCES accounts, profile TEXT NOT NULL, expires INTEGER NOT NULL, replaces TEXT);
        CREATE INDEX orders_account ON orders (accountId, id);
        CREATE INDEX orders_replaces ON orders (replaces) WHERE replaces IS NOT NULL;
        CREATE TABLE authorizations (
          id TEXT PRIMARY KEY, orderId TEXT NOT NULL REFERENCES orders, position INTEGER NOT NULL, type TEXT NOT NULL, value TEXT NOT NULL,
          token TEXT NOT NULL, status TEXT NOT NULL, challenge TEXT, validated INTEGER, error TEXT);
        CREATE INDEX authorizations_order ON authorizations (orderId, position);
        CREATE INDEX authorizations_value ON authorizations (value);
        CREATE TABLE certificates (
          serial TEXT PRIMARY KEY, orderId TEXT NOT NULL UNIQUE REFERENCES orders, thumbprint TEXT NOT NULL, der BLOB NOT NULL,
          notBefore INTEGER NOT NULL, notAfter INTEGER NOT NULL, revoked INTEGER, reason INTEGER);
        CREATE INDEX certificates_compromised ON certificates (thumbprint) WHERE reason = 1;
        PRAGMA user_version = 1;
        """;
}
