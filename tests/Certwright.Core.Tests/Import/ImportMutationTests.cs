using System.Security.Cryptography;
using System.Text;
using Certwright.Acme;
using Certwright.Certificates;
using Certwright.Import;
using Certwright.Import.AcmeSh;
using Certwright.Import.Caddy;
using Certwright.Import.Certbot;
using Certwright.Import.LettuceEncrypt;
using Certwright.Import.Lists;
using Certwright.Import.Traefik;
using Xunit.Abstractions;

namespace Certwright.Core.Tests.Import;

[Collection("Mutation")]
public sealed class ImportMutationTests(ITestOutputHelper output) : IAsyncLifetime
{
    private const string Ca = "https://127.0.0.1:1/dir";

    private readonly MutationTest _ofFiles = new()
    {
        Rounds = 200,
        Words = ["\n", "=", "'", "\"", ",", "[", "#", "None", "-", "${env:A}", "mailto:", "https://", "*.", "\uFEFF"],

        // A key file that reports no length gets a buffer of the largest size allowed.
        Memory = KeyFiles.MaxBytes + (2 * 1024 * 1024),
        MemoryPerByte = 500,
    };

    private readonly TestEngine _test = new TestEngine().Defaults(new { directoryUrl = Ca });
    private readonly TestLeaf _leaf = new TestCertificates().Issue(["a.example", "www.a.example", "192.0.2.1"]);

    public Task InitializeAsync() => Task.CompletedTask;

    public Task DisposeAsync() => _test.DisposeAsync().AsTask();

    [Fact]
    public Task Damaged_files_of_certbot_are_imported_or_refused()
    {
        var files = new ClientFiles.Certbot(_test.Folder);
        File.AppendAllLines(
            files.Add("a.example", _leaf, Ca),
            [
                "authenticator = webroot",
                "webroot_path = /srv/www,",
                "renew_before_expiry = 20 days",
                "preferred_chain = \"Root, X1\"",
                "[[webroot_map]]",
                "a.example = /srv/www",
            ]
        );
        files.Write("cli.ini", "email = a@b.example\npre-hook = true\n");
        return DamageAsync(files.All, context => CertbotReader.Read(files.Path, context));
    }

    [Fact]
    public Task Damaged_files_of_Caddy_are_imported_or_refused()
    {
        var files = new ClientFiles.Caddy(_test.Folder);
        files.Add("a.example", _leaf, Ca);
        return DamageAsync(files.All, context => CaddyReader.Read(files.Path, context));
    }

    [Fact]
    public Task A_damaged_file_of_Traefik_is_imported_or_refused()
    {
        var files = new ClientFiles.Traefik(_test.Folder);
        files.Add("a.example", _leaf, Ca);
        return DamageAsync(files.All, context => TraefikReader.Read(files.Path, context));
    }

    [Fact]
    public Task Damaged_files_of_acme_sh_are_imported_or_refused()
    {
        var files = new ClientFiles.AcmeSh(_test.Folder);
        File.AppendAllLines(
            files.Add("a.example", _leaf, Ca),
            [
                "Le_Alt='www.a.example,192.0.2.1'",
                "Le_Webroot='/srv/a.example,/srv/www.a.example,/srv/192.0.2.1'",
                "Le_Preferred_Chain='__ACME_BASE64__START_SVNSRyBSb290IFgx__ACME_BASE64__END_'",
                "Le_RenewalDays='-20'",
            ]
        );
        files.Write("account.conf", "ACCOUNT_EMAIL='a@b.example'\nSAVED_Token='x'\n");
        return DamageAsync(files.All, context => AcmeShReader.Read(files.Path, context));
    }

    [Fact]
    public Task Damaged_files_of_LettuceEncrypt_are_imported_or_refused()
    {
        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        using var leaf = _leaf.ToCertificate();
        var account = $$"""{"id": 7, "privateKey": "{{Convert.ToBase64String(key.ExportPkcs8PrivateKey())}}"}""";
        string[] files =
        [
            _test.Folder.Write("lettuce/certs/a.pfx", ""),
            _test.Folder.Write("lettuce/accounts/127.0.0.1:1/dir/7.json", account),
            _test.Folder.Write("lettuce/issuers.pem", _leaf.ChainPem),
        ];
        var quick = new PbeParameters(PbeEncryptionAlgorithm.Aes128Cbc, HashAlgorithmName.SHA256, 1);
        File.WriteAllBytes(files[0], leaf.ExportPkcs12(quick, ""));
        return DamageAsync(files, _ => LettuceReader.Read(_test.Folder["lettuce"], new(Ca), password: null));
    }

    [Fact]
    public Task Damaged_DER_files_are_imported_or_refused()
    {
        using var bundle = KeyBundle.Parse(_leaf.KeyPem + _leaf.FullChainPem);
        var folder = Directory.CreateDirectory(_test.Folder["der"]).FullName;
        byte[][] parts = [bundle.Keys[0].Export(KeyFormat.Pkcs8Der), .. bundle.Certificates.Select(one => one.RawData)];
        var files = parts.Select((_, index) => Path.Combine(folder, $"{index}.der")).ToList();
        files.Zip(parts).ToList().ForEach(file => File.WriteAllBytes(file.First, file.Second));
        return DamageAsync(files, context => PemReader.Read(folder, context));
    }

    [Fact]
    public async Task A_damaged_list_gives_a_site_an_error_or_a_note_for_each_row()
    {
        string[] lists =
        [
            "a.example.com www.a.example.com,t1\r\n# old\r\nb.example.com\r\n",
            "sep=;\nOurs\n\"Tenant ID\";Domain;SANs;Remark\nt1;bücher.example;\"*.b.example, ::1\";\"two\nlines\"\n",
        ];
        var test = new MutationTest
        {
            Rounds = 1500,
            Words =
            [
                "\"",
                "\"\"",
                ",",
                ";",
                "\t",
                "|",
                "\n",
                "#",
                "subject",
                "tenant",
                "xn--",
                "https://",
                "。",
                "\uFEFF",
            ],
            Memory = 4 * 1024 * 1024,

            // Each line with a quote costs a CSV parser of about 12 KB, and may be two bytes long.
            MemoryPerByte = 8000,
        };

        output.WriteLine(await test.RunAsync([.. lists.Select(Encoding.UTF8.GetBytes)], Accepts));

        static bool Accepts(byte[] input)
        {
            var rows = SiteListReader.Read(Encoding.UTF8.GetString(input)).ToList();
            Assert.DoesNotContain(rows, row => row is { Site: null, Error: null, Note: null });
            return rows.TrueForAll(row => row.Error is null);
        }
    }

    private async Task DamageAsync(IReadOnlyList<string> files, Func<ReadContext, SourceContents> read) =>
        output.WriteLine(await _ofFiles.RunOnFilesAsync(files, () => Accepts(read)));

    // The reader runs on this thread, where its memory is counted.
    private bool Accepts(Func<ReadContext, SourceContents> read)
    {
        try
        {
            var contents = read(new(Password: null, HttpPort: 80, new([new(Ca)]), CancellationToken.None));
            var import = _test.Part<Factory<SourceImport>>().Create(new ImportOptions { DryRun = true });
            var results = import.RunAsync(_ => contents, CancellationToken.None).GetAwaiter().GetResult();
            return results.All(result => result.Outcome != ImportOutcome.Failed);
        }
        catch (ConfigException)
        {
            return false;
        }
    }
}
