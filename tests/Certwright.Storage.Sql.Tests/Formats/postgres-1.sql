-- Version 1 as it was released. Never edit it.
CREATE TABLE certwright_versions (version bigint PRIMARY KEY);

CREATE TABLE certwright_sites (
    subject text COLLATE "C" NOT NULL PRIMARY KEY, altnames text NOT NULL, tenant text COLLATE "C" NOT NULL, tenant_folded text NOT NULL, settings text NOT NULL,
    due_at bigint NOT NULL, renew_at bigint, expires_at bigint, failing bigint NOT NULL, notes text,
    claimed_until bigint NOT NULL DEFAULT 0, claimed_by text);
CREATE INDEX certwright_sites_due ON certwright_sites (due_at, subject);
CREATE INDEX certwright_sites_tenant ON certwright_sites (tenant, subject);
CREATE INDEX certwright_sites_tenant_due ON certwright_sites (tenant, due_at, subject);
CREATE INDEX certwright_sites_failing ON certwright_sites (subject) WHERE failing = 1;
CREATE TABLE certwright_names (name text COLLATE "C" NOT NULL, subject text COLLATE "C" NOT NULL, tenant text COLLATE "C" NOT NULL, PRIMARY KEY (name, subject));
CREATE TABLE certwright_defaults (id bigint PRIMARY KEY CHECK (id = 1), settings text NOT NULL);

CREATE TABLE certwright_accounts (
    directory_url text COLLATE "C" NOT NULL, name text COLLATE "C" NOT NULL, private_key text NOT NULL, url text, next_private_key text, notes text, PRIMARY KEY (directory_url, name));
CREATE TABLE certwright_certificates (
    directory_url text COLLATE "C" NOT NULL, subject text COLLATE "C" NOT NULL, private_key text, chain text NOT NULL, notes text, PRIMARY KEY (directory_url, subject));
CREATE TABLE certwright_records (collection text COLLATE "C" NOT NULL, digest text COLLATE "C" NOT NULL, name text NOT NULL, value text NOT NULL, PRIMARY KEY (collection, digest));
CREATE TABLE certwright_leases (digest text COLLATE "C" NOT NULL PRIMARY KEY, name text NOT NULL, owner text NOT NULL, holder text, expires_at bigint NOT NULL);

CREATE TABLE certwright_feeds (topic text COLLATE "C" NOT NULL PRIMARY KEY, latest bigint NOT NULL);
CREATE TABLE certwright_changes (topic text COLLATE "C" NOT NULL, seq bigint, subject text, PRIMARY KEY (topic, seq));
INSERT INTO certwright_feeds VALUES ('sites', 0), ('certificates', 0);
