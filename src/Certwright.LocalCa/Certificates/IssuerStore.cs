using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using System.Text;
using Certwright.LocalCa.Storage;
using Certwright.Shared;
using Microsoft.Data.Sqlite;

namespace Certwright.LocalCa.Certificates;

/// <summary>
/// Makes the root and the intermediate once, in the database, so that processes which start together agree on them.
/// </summary>
internal static class IssuerStore
{
    private const UnixFileMode Readable = DurableFile.OwnerOnly | UnixFileMode.GroupRead | UnixFileMode.OtherRead;

    public static Issuer Open(Database database, string rootPath, TimeProvider clock)
    {
        try
        {
            var stored = database.Write(() =>
            {
                var rows = database.Query<Row>("SELECT * FROM issuers");
                return (rows.Count > 0 ? rows : Create(database, clock)).ToDictionary(row => row.Name);
            });
            var key = ECDsa.Create();
            key.ImportPkcs8PrivateKey(stored["intermediate"].PrivateKey, out _);
            var intermediate = X509CertificateLoader.LoadCertificate(stored["intermediate"].Certificate);
            Publish(rootPath, PemEncoding.WriteString("CERTIFICATE", stored["root"].Certificate) + "\n");
            return new Issuer(intermediate, key);
        }
        catch (Exception e) when (e is SqliteException or CryptographicException or KeyNotFoundException)
        {
            throw database.Unusable(e);
        }
    }

    private static void Publish(string path, string pem)
    {
        try
        {
            if (!File.Exists(path) || File.ReadAllText(path) != pem)
            {
                DurableFile.Replace(path, Encoding.ASCII.GetBytes(pem), Readable, flush: false);
            }
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            throw new CertwrightException($"{path}: the local CA cannot write its root certificate: {e.Message}", e)
            {
                Remedy = "Let this user write to it and its folder.",
            };
        }
    }

    private static List<Row> Create(Database database, TimeProvider clock)
    {
        // Valid by the given clock, for what is issued, and by the real one, for the CA's own HTTPS.
        DateTimeOffset[] nows = [clock.GetUtcNow(), TimeProvider.System.GetUtcNow()];
        var notBefore = nows.Min().AddDays(-1);
        var notAfter = nows.Max().AddYears(30);

        // Someone may trust the roots of several folders, so their names differ.
        var suffix = RandomNumberGenerator.GetHexString(8, lowercase: true);
        using var rootKey = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        using var root = Request($"Certwright Local Root {suffix}", rootKey, pathLength: 1)
            .CreateSelfSigned(notBefore, notAfter);
        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        var request = Request($"Certwright Local Intermediate {suffix}", key, pathLength: 0);
        request.CertificateExtensions.Add(X509AuthorityKeyIdentifierExtension.CreateFromCertificate(root, true, false));
        using var intermediate = request.Create(root, notBefore, notAfter, RandomNumberGenerator.GetBytes(16));
        List<Row> rows =
        [
            new()
            {
                Name = "root",
                Certificate = root.RawData,
                PrivateKey = rootKey.ExportPkcs8PrivateKey(),
            },
            new()
            {
                Name = "intermediate",
                Certificate = intermediate.RawData,
                PrivateKey = key.ExportPkcs8PrivateKey(),
            },
        ];
        database.Execute(
            "INSERT INTO issuers (name, certificate, privateKey) VALUES (@Name, @Certificate, @PrivateKey)",
            rows
        );
        return rows;
    }

    private static CertificateRequest Request(string name, ECDsa key, int pathLength) =>
        new($"CN={name}", key, HashAlgorithmName.SHA256)
        {
            CertificateExtensions =
            {
                X509BasicConstraintsExtension.CreateForCertificateAuthority(pathLength),
                new X509KeyUsageExtension(X509KeyUsageFlags.KeyCertSign | X509KeyUsageFlags.CrlSign, critical: true),
                new X509SubjectKeyIdentifierExtension(new PublicKey(key), critical: false),
            },
        };

    private sealed class Row
    {
        public required string Name { get; init; }

        public required byte[] Certificate { get; init; }

        public required byte[] PrivateKey { get; init; }
    }
}
