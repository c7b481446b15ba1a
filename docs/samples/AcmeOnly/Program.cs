using System.Collections.Concurrent;
using System.Security.Cryptography.X509Certificates;
using Certwright.Acme;

// The CA fetches each challenge response from this web server.
var responses = new ConcurrentDictionary<string, string>();
await using var app = WebApplication.Create(args);
app.MapGet("/.well-known/acme-challenge/{token}", (string token) => responses.GetValueOrDefault(token));
await app.StartAsync();

// Only a private CA needs TrustedRoots.
var roots = new X509Certificate2Collection();
roots.ImportFromPemFile("greenlock.d/local-ca/root.pem");
using var client = new AcmeClient(new() { DirectoryUrl = new(app.Configuration["ca"]!), TrustedRoots = roots });

using var accountKey = LoadOrCreateKey("account.key");
var account = await client.CreateAccountAsync(accountKey, new() { AgreeToTerms = true });

using var key = LoadOrCreateKey("shop.key");
var request = new IssueRequest
{
    Csr = CertificateSigningRequest.Create(key, [AcmeIdentifier.Dns("shop.localhost")]),
    SetProof = async (proof, _) => responses[proof.Challenge.Token!] = proof.KeyAuthorization!,
    RemoveProof = async (proof, _) => responses.TryRemove(proof.Challenge.Token!, out var _),
};
var chain = await account.IssueAsync(request);
File.WriteAllText("shop.crt", chain);

using var certificate = X509Certificate2.CreateFromPem(chain);
var window = await client.GetRenewalInfoAsync(RenewalInfo.IdOf(certificate)!);
Console.WriteLine($"Saved shop.crt. Renew it after {window?.Start:yyyy-MM-dd}.");

// The file gets the process's umask, so run this with umask 077.
static PrivateKey LoadOrCreateKey(string path)
{
    if (!File.Exists(path))
    {
        using var created = PrivateKey.Generate(KeyType.EcP256);
        File.WriteAllText(path, created.ToPem());
    }

    return PrivateKey.Parse(File.ReadAllText(path));
}
