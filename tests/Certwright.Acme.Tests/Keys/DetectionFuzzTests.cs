using System.Security.Cryptography;
using System.Text;

namespace Certwright.Acme.Tests;

public sealed class DetectionFuzzTests
{
    [Fact]
    public async Task A_damaged_file_is_read_or_refused_but_never_crashes_a_reader()
    {
        var samples = await SamplesAsync();
        Action<byte[]>[] readers =
        [
            file => KeyBundle.Read(file, "pw").Dispose(),
            file => PublicKey.Read(file, "pw").Export(KeyFormat.Jwk),
            file => CertificateSigningRequest.Read(file),
        ];
        var random = new Random(8555);
        var (refused, rounds) = (0, 1500);
        for (var round = 0; round < rounds; round++)
        {
            var file = Damage(samples[round % samples.Count], random);
            foreach (var read in readers)
            {
                var error = Record.Exception(() => read(file));
                Assert.True(
                    error is null or KeyFormatException,
                    $"Sample {round % samples.Count} as {Convert.ToBase64String(file)}: {error}"
                );
                refused += error is null ? 0 : 1;
            }
        }

        Assert.InRange(refused, rounds, (3 * rounds) - 1);
    }

    private static byte[] Damage(byte[] file, Random random)
    {
        var at = random.Next(file.Length);
        return random.Next(8) switch
        {
            0 => file[..at],
            1 => [.. file[..at], .. file[random.Next(at, file.Length)..]],
            2 => [.. file[..at], .. file[random.Next(at + 1)..]],
            3 or 4 => [.. file[..at], (byte)random.Next(256), .. file[(at + 1)..]],
            _ => [.. file[..at], (byte)(file[at] ^ (1 << random.Next(8))), .. file[(at + 1)..]],
        };
    }

    private static async Task<List<byte[]>> SamplesAsync()
    {
        using var rsa = RSA.Create(1024);
        using var ec = PrivateKey.Generate(KeyType.EcP256);
        PrivateKey[] keys = [ec, PrivateKey.Generate(KeyType.Ed25519), PrivateKey.Read(rsa.ExportRSAPrivateKey())];
        var leaf = new TestCertificates(0).Issue(["a.test"]);
        using var openssl = new OpenSsl();
        openssl.Write("both", leaf.KeyPem + leaf.CertificatePem);
        return
        [
            .. keys.SelectMany(key =>
                new[] { KeyFormat.Pkcs8Der, KeyFormat.Jwk }.SelectMany(format =>
                    new[] { key.Export(format), key.PublicKey.Export(format) }
                )
            ),
            .. keys.Select(key =>
                CertificateSigningRequest
                    .Create(key, [AcmeIdentifier.Dns("a.test"), AcmeIdentifier.Ip("::1")])
                    .Der.ToArray()
            ),
            ec.Export(KeyFormat.Pkcs1Pem, "pw"),
            Encoding.Unicode.GetBytes(ec.ToPem()),
            openssl["both"],
            await openssl.OutputAsync("x509 -in both -outform DER"),
            await openssl.OutputAsync("ec -in both -outform DER -param_enc explicit"),
            await openssl.OutputAsync("pkcs8 -topk8 -in both -outform DER -iter 1 -passout pass:pw"),
            await openssl.OutputAsync("pkcs12 -export -in both -iter 1 -passout pass:pw"),
            await openssl.OutputAsync("pkcs12 -export -in both -nomac -keypbe NONE -certpbe NONE -passout pass:"),
        ];
    }
}
