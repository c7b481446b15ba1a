-- Rows as version 1 writes them, in either database. Never edit it. The digest is the SHA-256 of "abc".
INSERT INTO certwright_versions VALUES (1);
INSERT INTO certwright_sites VALUES
    ('example.com', 'example.com *.example.com', 't42', 'T42', '{"profile":"shortlived"}', 1893499200000, 1893499201000, 1893499202000, 1, 'notes', 0, NULL),
    ('example.org', 'example.org', '', '', '{}', -999999999999999, NULL, NULL, 0, NULL, 0, NULL);
INSERT INTO certwright_names VALUES ('example.com', 'example.com', 't42'), ('*.example.com', 'example.com', 't42'), ('example.org', 'example.org', '');
INSERT INTO certwright_defaults VALUES (1, '{"agreeToTerms":true}');
INSERT INTO certwright_accounts VALUES ('https://ca.example/dir', 'ops@example.com', @key, 'https://ca.example/acct/1', 'next', 'notes');
INSERT INTO certwright_certificates VALUES ('https://ca.example/dir', 'example.com', @key, 'chain', 'notes');
INSERT INTO certwright_records VALUES ('orders', 'ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad', 'abc', 'value');
INSERT INTO certwright_leases VALUES ('ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad', 'abc', 'owner1', NULL, 99999999999999);
