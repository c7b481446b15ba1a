using System.Collections.Concurrent;
using System.Security.Cryptography.X509Certificates;
using System.Text;

namespace Certwright.Acme.Tests;

/// <summary>Pebble, a client of it, and the means to meet its challenges.</summary>
public class PebbleCa : IAsyncLifetime
{
    public static readonly TimeSpan Patience = TimeSpan.FromMinutes(2);
    private readonly ConcurrentDictionary<string, string> _proofs = [];
    private LineServer _responder;

    public Pebble Pebble { get; private set; }

    public AcmeClient Client { get; private set; }

    protected virtual PebbleOptions Options =>
        new()
        {
            AuthzReusePercent = 100,
            AlternateRoots = 1,
            ChainLength = 2,
        };

    public static string NewName() => $"n{Guid.NewGuid():N}.example.com";

    public static CertificateSigningRequest Csr(params string[] names)
    {
        using var key = PrivateKey.Generate(KeyType.EcP256);
        return CertificateSigningRequest.Create(key, names.Select(AcmeIdentifier.Dns));
    }

    public X509Certificate2Collection HttpsRoots() => [X509Certificate2.CreateFromPem(Pebble.CaBundlePem)];

    public Task<AcmeAccount> NewAccountAsync(KeyType type = KeyType.EcP256) =>
        Client.CreateAccountAsync(PrivateKey.Generate(type), new() { AgreeToTerms = true });

    public IssueRequest Request(CertificateSigningRequest csr) =>
        new()
        {
            Csr = csr,
            Timeout = Patience,
            ChallengeTypes = ["http-01", "dns-01"],
            SetProof = (proof, _) =>
                proof.RecordName is null
                    ? Serve(proof.Challenge.Token, proof.KeyAuthorization)
                    : Pebble.SetTxtAsync(proof.RecordName, proof.RecordValue),
            RemoveProof = (proof, _) =>
                proof.RecordName is null ? Serve(proof.Challenge.Token, "") : Pebble.ClearTxtAsync(proof.RecordName),
        };

    public Task Serve(string token, string body) => Task.FromResult(_proofs[token] = body);

    public async Task InitializeAsync()
    {
        Pebble = await Pebble.StartAsync(Options);
        Client = new(
            new()
            {
                DirectoryUrl = new(Pebble.DirectoryUrl),
                TrustedRoots = HttpsRoots(),
                RequestTimeout = Patience,
            }
        );
        _responder = new(Pebble.HttpPort, async (path, stream) =>
        {
            var body = _proofs.GetValueOrDefault(path.Split('/')[^1], "");
            await stream.WriteAsync(
                Encoding.ASCII.GetBytes(
                    $"HTTP/1.1 {(body.Length == 0 ? 404 : 200)} X\r\nContent-Length: {body.Length}\r\nConnection: close\r\n\r\n{body}"
                )
            );
        });
    }

    public async Task DisposeAsync()
    {
        _responder.Dispose();
        Client.Dispose();
        await Pebble.DisposeAsync();
    }
}

[CollectionDefinition(nameof(PebbleCa))]
public sealed class SharedPebble : ICollectionFixture<PebbleCa>;
