namespace Certwright.Storage.Files.Tests;

/// <summary>An fs store in a folder of its own.</summary>
public abstract class StoreTest : IDisposable
{
    public const string LetsEncrypt = "https://acme-v02.api.letsencrypt.org/directory";

    private static readonly TestCertificates Ca = new();

    protected StoreTest() => Store = Plugins.Store(Folder.Path);

    public static CertificateId Shop { get; } = new(LetsEncrypt, DomainName.Parse("shop.example.com"));

    protected TempFolder Folder { get; } = new();

    protected IStore Store { get; }

    public static StoredCertificate Issue(CertificateId id = null)
    {
        lock (Ca)
        {
            var leaf = Ca.Issue(["shop.example.com"]);
            return new(id ?? Shop, leaf.KeyPem, leaf.FullChainPem);
        }
    }

    public void Dispose()
    {
        ((IDisposable)Store).Dispose();
        Folder.Dispose();
        GC.SuppressFinalize(this);
    }

    protected static void AssertSamePems(StoredCertificate expected, StoredCertificate actual) =>
        Assert.Equal(
            (expected.PrivateKey.Trim(), Blocks(expected.Chain)),
            (actual.PrivateKey.Trim(), Blocks(actual.Chain))
        );

    protected string ShopFile(string name) => Folder[$"live/shop.example.com/{name}"];

    protected StoredCertificate AsNginxReadsIt() =>
        new(Shop, File.ReadAllText(ShopFile("privkey.pem")), File.ReadAllText(ShopFile("fullchain.pem")));

    private static string Blocks(string pem) => pem.Replace("\n", "");
}
