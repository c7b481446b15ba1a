using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using System.Text.Json;
using Certwright.Acme;

namespace Certwright.Core.Tests.Import;

[Collection(CaLab.Name)]
public sealed class LettuceImportTests(CaLab lab) : IDisposable
{
    private const string Name = "lettuce.example.com";

    private readonly TempFolder _stored = new();

    public void Dispose() => _stored.Dispose();

    [Fact]
    public async Task Its_certificate_is_served_without_an_order_and_its_account_renews_it()
    {
        await using var before = lab.OnPebble(Name);
        var issued = await before.Engine.GetAsync(Name);
        var account = await before.Store.GetAccountAsync(new(before.DirectoryUrl, "ops@example.com"), default);
        using var key = PrivateKey.Parse(account.PrivateKey);
        SaveAccount($"{new Uri(before.DirectoryUrl).Authority}/dir", key.Export(KeyFormat.Pkcs8Der));
        SaveAccount("acme-staging-v02.api.letsencrypt.org/directory", []);
        Save(X509Certificate2.CreateFromPem(issued.ChainPem, issued.PrivateKeyPem), "secret");
        _stored.Write(
            "issuers.pem",
            issued.ChainPem[issued.ChainPem.IndexOf("-----BEGIN", 1, StringComparison.Ordinal)..]
        );

        // The site is the host's own, as it is when the names move from one section of appsettings.json to another.
        await using var test = lab.OnPebble();
        test.Configure = options => options.AddSite(new(Name));
        var results = await test.Engine.ImportLettuceEncryptAsync(_stored.Path, new() { Password = _ => "secret" });

        Assert.Equal(
            [ImportOutcome.Added, ImportOutcome.Updated, ImportOutcome.Skipped],
            results.Select(result => result.Outcome)
        );
        await test.ExpectAsync(RenewalOutcome.Unchanged);
        Assert.Equal(issued.ChainPem.Trim(), (await test.Engine.GetAsync(Name)).ChainPem.Trim());
        await test.ExpectAsync(RenewalOutcome.Renewed, force: true);
        Assert.Equal(account.Url, (await test.Store.GetAccountAsync(account.Id, default)).Url);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task The_issuer_is_downloaded_from_the_address_in_the_certificate_and_must_have_signed_it(bool genuine)
    {
        var file = $"{Guid.NewGuid():N}.pem";
        using var root = Make("CN=Root", issuer: null);
        using var issuer = Make("CN=Issuer", root);
        using var lookalike = Make("CN=Issuer", root);
        lab.Web[file] = (genuine ? issuer : lookalike).ExportCertificatePem();
        Save(Make($"CN={Name}", issuer, $"http://127.0.0.1:{lab.Pebble.HttpPort}/{file}"));
        await using var test = new TestEngine();

        var result = Assert.Single(await test.Engine.ImportLettuceEncryptAsync(_stored.Path));

        var chain = Assert.Single(await test.Store.CertificatesAsync()).Chain;
        Assert.Equal(genuine, chain.Contains(lab.Web[file]));
        Assert.Equal(!genuine, result.Notes.Any(note => note.Contains("issuer")));
    }

    [Fact]
    public async Task A_staging_certificate_is_skipped_and_a_damaged_account_costs_no_certificate()
    {
        await using var test = new TestEngine();
        Save(new TestCertificates(name: "(STAGING) Test").Issue(["dev.example.com"]).ToCertificate());
        Save(new TestCertificates().Issue([Name]).ToCertificate());
        SaveAccount($"{new Uri(test.DirectoryUrl).Authority}/dir", [1, 2, 3]);

        var results = await test.Engine.ImportLettuceEncryptAsync(_stored.Path);

        Assert.Equal(
            [ImportOutcome.Added, ImportOutcome.Failed, ImportOutcome.Skipped],
            results.Select(result => result.Outcome)
        );
        Assert.Contains("$.privateKey", results[1].Error);
        Assert.Equal(Name, (await test.Engine.Sites.FindAsync().SingleAsync()).Subject.Value);
    }

    private static X509Certificate2 Make(string subject, X509Certificate2 issuer, string issuerUrl = null)
    {
        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        var request = new CertificateRequest(subject, key, HashAlgorithmName.SHA256);
        request.CertificateExtensions.Add(new X509BasicConstraintsExtension(issuerUrl is null, false, 0, true));
        if (issuerUrl is not null)
        {
            var names = new SubjectAlternativeNameBuilder();
            names.AddDnsName(Name);
            request.CertificateExtensions.Add(names.Build());
            request.CertificateExtensions.Add(new X509AuthorityInformationAccessExtension(null, [issuerUrl]));
        }

        var start = new DateTimeOffset(DateTime.UtcNow.Date.AddDays(-1));
        return issuer is null
            ? request.CreateSelfSigned(start, start.AddDays(99))
            : request
                .Create(issuer, start, issuer.NotAfter.AddDays(-2), RandomNumberGenerator.GetBytes(8))
                .CopyWithPrivateKey(key);
    }

    // As LettuceEncrypt does: the leaf and its key, with no issuer.
    private void Save(X509Certificate2 leaf, string password = null)
    {
        using (leaf)
        {
            File.WriteAllBytes(
                _stored.Write($"certs/{leaf.Thumbprint}.pfx", ""),
                leaf.Export(X509ContentType.Pfx, password)
            );
        }
    }

    private void SaveAccount(string directory, byte[] privateKey) =>
        _stored.Write(
            $"accounts/{directory}/7.json",
            JsonSerializer.Serialize(
                new
                {
                    id = 7,
                    emailAddresses = new[] { "ops@example.com" },
                    privateKey,
                }
            )
        );
}
