using System.Security.Cryptography.X509Certificates;

namespace Certwright.LocalCa.Tests.Support;

public sealed record Issued(TestKey Key, string Url, string Pem)
{
    public X509Certificate2 Leaf { get; } = X509Certificate2.CreateFromPem(Pem);

    public string RenewalId =>
        $"{TestKey.Encode(Leaf.Extensions.OfType<X509AuthorityKeyIdentifierExtension>().Single().KeyIdentifier.Value.ToArray())}.{TestKey.Encode(Leaf.SerialNumberBytes.ToArray())}";

    public Task<Answer> RevokeAsync(TestClient client, int? reason = null) =>
        client.PostAsync("revoke-cert", new { certificate = TestKey.Encode(Leaf.RawData), reason });

    public async Task<(DateTimeOffset Start, DateTimeOffset End)> WindowAsync(TestClient client)
    {
        var window = (await client.GetAsync("renewal-info/" + RenewalId)).Expect(200).Json["suggestedWindow"];
        return ((DateTimeOffset)window["start"], (DateTimeOffset)window["end"]);
    }

    /// <summary>Has OpenSSL check the chain, strictly, for a TLS server of this name.</summary>
    public static async Task VerifyAsync(string pem, string rootPath, string name)
    {
        using var folder = new TempFolder();
        var chain = folder.Write("chain.pem", pem);
        var result = await Shell.RunAsync(
            "openssl",
            [
                "verify",
                "-x509_strict",
                "-purpose",
                "sslserver",
                "-verify_hostname",
                name,
                "-CAfile",
                rootPath,
                "-untrusted",
                chain,
                chain,
            ]
        );
        Assert.True(result.ExitCode == 0, result.Error);
    }
}
