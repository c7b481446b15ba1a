using System.Security.Cryptography;
using System.Text;
using System.Text.Json.Nodes;
using Certwright.Acme;

namespace Certwright.Core.Tests.Import;

/// <summary>Another client's files, laid out as its source code writes them.</summary>
internal abstract class ClientFiles(TempFolder folder)
{
    public const string Email = "old@example.com";

    // Traefik's account keys are RSA, which is slow to generate.
    private static readonly Lazy<byte[]> AccountKeyDer = new(() => RSA.Create(2048).ExportRSAPrivateKey());

    public static TheoryData<string> Names => ["certbot", "caddy", "traefik", "acmesh"];

    public static PublicKey AccountKey => ReadAccountKey().PublicKey;

    public string Path => folder["client"];

    public IReadOnlyList<string> All => [.. Directory.GetFiles(Path, "*", SearchOption.AllDirectories).Order()];

    protected static string AccountKeyPem => PemEncoding.WriteString("RSA PRIVATE KEY", AccountKeyDer.Value);

    public static ClientFiles Of(string client, TempFolder folder) =>
        client switch
        {
            "certbot" => new Certbot(folder),
            "caddy" => new Caddy(folder),
            "traefik" => new Traefik(folder),
            _ => new AcmeSh(folder),
        };

    public static string AccountUrl(string ca) => new Uri(new(ca), "/acme/acct/7").AbsoluteUri;

    public abstract Task<IReadOnlyList<ImportResult>> ImportAsync(
        CertwrightEngine engine,
        ImportOptions options = null
    );

    /// <summary>Writes a certificate and its CA's account, and gives the file that stands for the certificate.</summary>
    /// <param name="name">Its first name.</param>
    /// <param name="leaf">The certificate.</param>
    /// <param name="ca">The URL of its CA's directory.</param>
    /// <param name="twin">Whether it is the second for this name, which must be kept beside the first.</param>
    public abstract string Add(string name, TestLeaf leaf, string ca, bool twin = false);

    public string Write(string file, string text) => folder.Write($"client/{file}", text);

    protected string Write(string file, object json) => Write(file, Json.Of(json).ToJsonString());

    private static PrivateKey ReadAccountKey() => PrivateKey.Read(AccountKeyDer.Value);

    public sealed class Certbot(TempFolder folder) : ClientFiles(folder)
    {
        public override Task<IReadOnlyList<ImportResult>> ImportAsync(
            CertwrightEngine engine,
            ImportOptions options = null
        ) => engine.ImportCertbotAsync(Path, options);

        public override string Add(string name, TestLeaf leaf, string ca, bool twin = false)
        {
            var id = Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(ca)))[..32];
            var account = $"accounts/{ca["https://".Length..]}/{id}";
            using var key = ReadAccountKey();
            Write($"{account}/private_key.json", Encoding.UTF8.GetString(key.Export(KeyFormat.Jwk)));
            Write(
                $"{account}/regr.json",
                new { body = new { contact = (string[])[$"mailto:{Email}"] }, uri = AccountUrl(ca) }
            );

            var lineage = twin ? $"{name}-0001" : name;
            Write($"live/{lineage}/fullchain.pem", leaf.FullChainPem);
            Write($"live/{lineage}/privkey.pem", leaf.KeyPem);
            var options =
                $"version = 2.1.0\n[renewalparams]\naccount = {id}\nauthenticator = standalone\nserver = {ca}\n";
            return Write($"renewal/{lineage}.conf", options);
        }
    }

    public sealed class Caddy(TempFolder folder) : ClientFiles(folder)
    {
        public override Task<IReadOnlyList<ImportResult>> ImportAsync(
            CertwrightEngine engine,
            ImportOptions options = null
        ) => engine.ImportCaddyAsync(Path, options);

        public override string Add(string name, TestLeaf leaf, string ca, bool twin = false)
        {
            var issuer = ca["https://".Length..].Replace('/', '-').Replace(':', '-').ToLowerInvariant();
            var user = $"acme/{issuer}/users/{Email}/old";
            Write($"{user}.key", AccountKeyPem);
            Write(
                $"{user}.json",
                new
                {
                    status = "valid",
                    contact = (string[])[$"mailto:{Email}"],
                    location = AccountUrl(ca),
                }
            );

            var safeName = name.Replace("*", "wildcard_");
            var site = $"certificates/{issuer}/{safeName}/{safeName}";
            Write($"{site}.key", leaf.KeyPem);
            Write($"{site}.json", new { sans = (string[])[name], issuer_data = new { url = $"{ca}/cert/1", ca } });
            return Write($"{site}.crt", leaf.FullChainPem);
        }
    }

    public sealed class Traefik(TempFolder folder) : ClientFiles(folder)
    {
        public JsonObject Resolvers { get; } = [];

        public override Task<IReadOnlyList<ImportResult>> ImportAsync(
            CertwrightEngine engine,
            ImportOptions options = null
        ) => engine.ImportTraefikAsync(System.IO.Path.Combine(Path, "acme.json"), options);

        public override string Add(string name, TestLeaf leaf, string ca, bool twin = false)
        {
            var resolver = Resolvers[new Uri(ca).Host] ??= new JsonObject
            {
                ["Account"] = new JsonObject
                {
                    ["Email"] = Email,
                    ["Registration"] = Json.Of(new { body = new { status = "valid" }, uri = AccountUrl(ca) }),
                    ["PrivateKey"] = Convert.ToBase64String(AccountKeyDer.Value),
                    ["KeyType"] = "4096",
                },
                ["Certificates"] = new JsonArray(),
            };
            var certificate = new JsonObject
            {
                ["domain"] = new JsonObject { ["main"] = name },
                ["certificate"] = Convert.ToBase64String(Encoding.ASCII.GetBytes(leaf.FullChainPem)),
                ["key"] = Convert.ToBase64String(Encoding.ASCII.GetBytes(leaf.KeyPem)),
                ["Store"] = "default",
            };
            resolver["Certificates"].AsArray().Add(certificate);
            return Write("acme.json", Resolvers.ToJsonString());
        }
    }

    public sealed class AcmeSh(TempFolder folder) : ClientFiles(folder)
    {
        public override Task<IReadOnlyList<ImportResult>> ImportAsync(
            CertwrightEngine engine,
            ImportOptions options = null
        ) => engine.ImportAcmeShAsync(Path, options);

        public override string Add(string name, TestLeaf leaf, string ca, bool twin = false)
        {
            var url = new Uri(ca);
            Write($"ca/{url.Host}{url.AbsolutePath}/account.key", AccountKeyPem);
            Write($"ca/{url.Host}{url.AbsolutePath}/ca.conf", $"CA_EMAIL='{Email}'\nACCOUNT_URL='{AccountUrl(ca)}'\n");

            var site = twin ? name : $"{name}_ecc";
            Write($"{site}/fullchain.cer", leaf.FullChainPem);
            Write($"{site}/{name}.key", leaf.KeyPem);
            var options = $"Le_Domain='{name}'\nLe_Alt='no'\nLe_Webroot='no'\nLe_PreHook=''\nLe_API='{ca}'\n";
            return Write($"{site}/{name}.conf", options);
        }
    }
}
