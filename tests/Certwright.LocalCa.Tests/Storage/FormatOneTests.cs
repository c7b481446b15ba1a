using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using Dapper;
using Microsoft.Data.Sqlite;
using Microsoft.Extensions.Time.Testing;

namespace Certwright.LocalCa.Tests.Storage;

/// <summary>Data as release 1.0 lays it out. Later releases must keep opening it, so never change this layout.</summary>
public sealed class FormatOneTests
{
    private const string Layout = """
        CREATE TABLE issuers (name TEXT PRIMARY KEY, certificate BLOB NOT NULL, privateKey BLOB NOT NULL);
        CREATE TABLE accounts (id TEXT PRIMARY KEY, thumbprint TEXT NOT NULL UNIQUE, jwk TEXT NOT NULL, status TEXT NOT NULL, contact TEXT NOT NULL, binding TEXT);
        CREATE TABLE orders (id TEXT PRIMARY KEY, accountId TEXT NOT NULL REFERENCES accounts, profile TEXT NOT NULL, expires INTEGER NOT NULL, replaces TEXT);
        CREATE TABLE authorizations (id TEXT PRIMARY KEY, orderId TEXT NOT NULL REFERENCES orders, position INTEGER NOT NULL, type TEXT NOT NULL,
          value TEXT NOT NULL, token TEXT NOT NULL, status TEXT NOT NULL, challenge TEXT, validated INTEGER, error TEXT);
        CREATE TABLE certificates (serial TEXT PRIMARY KEY, orderId TEXT NOT NULL UNIQUE REFERENCES orders, thumbprint TEXT NOT NULL, der BLOB NOT NULL,
          notBefore INTEGER NOT NULL, notAfter INTEGER NOT NULL, revoked INTEGER, reason INTEGER);
        CREATE INDEX orders_account ON orders (accountId, id);
        CREATE INDEX orders_replaces ON orders (replaces) WHERE replaces IS NOT NULL;
        CREATE INDEX authorizations_order ON authorizations (orderId, position);
        CREATE INDEX authorizations_value ON authorizations (value);
        CREATE INDEX certificates_compromised ON certificates (thumbprint) WHERE reason = 1;
        PRAGMA user_version = 1;
        INSERT INTO issuers VALUES ('root', @root, @rootKey), ('intermediate', @intermediate, @intermediateKey);
        INSERT INTO accounts VALUES ('acct', @Thumbprint, @JwkText, 'valid', '["mailto:ops@example.com"]', NULL);
        INSERT INTO orders VALUES ('done', 'acct', 'classic', 1767830400, NULL), ('ready', 'acct', 'tlsserver', 1767830400, NULL);
        INSERT INTO authorizations VALUES
          ('one', 'done', 0, 'dns', 'a.localhost', 'token1', 'valid', 'http-01', 1767225600, NULL),
          ('two', 'ready', 0, 'dns', '*.a.localhost', 'token2', 'valid', 'dns-01', 1767225600, NULL);
        INSERT INTO certificates VALUES ('0087654321', 'done', @leafThumbprint, @leaf, 1767225600, 1775001599, NULL, NULL);
        """;

    private static readonly DateTimeOffset Written = new(2026, 1, 1, 0, 0, 0, TimeSpan.Zero);

    [Fact]
    public async Task Data_of_the_first_release_opens()
    {
        using var folder = new TempFolder();
        var (accountKey, rootKey, intermediateKey, leafKey) = (
            new TestKey(),
            new TestKey(),
            new TestKey(),
            new TestKey()
        );
        using var root = Authority(rootKey, "CN=Root").CreateSelfSigned(Written.AddYears(-20), Written.AddYears(50));
        using var intermediate = Authority(intermediateKey, "CN=Intermediate")
            .Create(root, root.NotBefore, root.NotAfter, [1]);
        using var signer = intermediate.CopyWithPrivateKey((ECDsa)intermediateKey.Key);
        var request = leafKey.Request(["a.localhost"]);
        request.CertificateExtensions.Add(
            X509AuthorityKeyIdentifierExtension.CreateFromCertificate(intermediate, true, false)
        );
        using var leaf = request.Create(signer, Written, Written.AddDays(90).AddSeconds(-1), [0x87, 0x65, 0x43, 0x21]);
        using (var connection = new SqliteConnection($"Data Source={folder["ca.db"]};Pooling=False"))
        {
            connection.Execute(
                Layout,
                new
                {
                    root = root.RawData,
                    rootKey = rootKey.Key.ExportPkcs8PrivateKey(),
                    intermediate = intermediate.RawData,
                    intermediateKey = intermediateKey.Key.ExportPkcs8PrivateKey(),
                    accountKey.Thumbprint,
                    accountKey.JwkText,
                    leaf = leaf.RawData,
                    leafThumbprint = leafKey.Thumbprint,
                }
            );
        }

        await using var ca = await TestCa.StartAsync(folder, clock: new FakeTimeProvider(Written.AddDays(1)));

        var client = ca.Stranger(accountKey);
        var account = (await client.PostAsync("new-account", new { onlyReturnExisting = true })).Expect(200);
        client.Kid = account.Location;
        var url = (await client.PostAsync("order/done")).Json.Text("certificate");
        var issued = new Issued(leafKey, url, (await client.PostAsync(url)).Body);
        Assert.Equal(root.ExportCertificatePem() + "\n", await File.ReadAllTextAsync(folder["root.pem"]));
        Assert.Equal(["mailto:ops@example.com"], account.Json.Texts("contact"));
        Assert.Equal($"{leaf.ExportCertificatePem()}\n{intermediate.ExportCertificatePem()}\n", issued.Pem);
        Assert.EndsWith(".AIdlQyE", issued.RenewalId);
        Assert.InRange((await issued.WindowAsync(client)).Start, Written.AddDays(59), Written.AddDays(60));
        (await issued.RevokeAsync(ca.Stranger(leafKey))).Expect(200);
        (
            await client.FinalizeAsync(
                await client.PostAsync("order/ready"),
                new TestKey().Request(["*.a.localhost"]).CreateSigningRequest()
            )
        ).Expect(200);
    }

    private static CertificateRequest Authority(TestKey key, string subject)
    {
        var request = key.Request([], subject);
        request.CertificateExtensions[0] = X509BasicConstraintsExtension.CreateForCertificateAuthority();
        request.CertificateExtensions.Add(new X509SubjectKeyIdentifierExtension(request.PublicKey, false));
        return request;
    }
}
