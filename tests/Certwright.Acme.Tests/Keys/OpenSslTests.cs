using System.Buffers.Text;
using System.Text;
using System.Text.Json.Nodes;

namespace Certwright.Acme.Tests;

public sealed class OpenSslTests : IDisposable
{
    private const string Password = "pässwörd";
    private readonly OpenSsl _openssl = new();

    public void Dispose() => _openssl.Dispose();

    [Theory]
    [InlineData("RSA -pkeyopt rsa_keygen_bits:2048", KeyType.Rsa2048)]
    [InlineData("RSA -pkeyopt rsa_keygen_bits:1024", KeyType.Other)]
    [InlineData("EC -pkeyopt ec_paramgen_curve:P-256", KeyType.EcP256)]
    [InlineData("EC -pkeyopt ec_paramgen_curve:P-384", KeyType.EcP384)]
    [InlineData("EC -pkeyopt ec_paramgen_curve:P-521", KeyType.EcP521)]
    [InlineData("ED25519", KeyType.Ed25519)]
    public async Task Every_form_that_openssl_writes_is_read(string algorithm, KeyType type)
    {
        await _openssl.RunAsync($"genpkey -algorithm {algorithm} -out key");
        var spki = await _openssl.OutputAsync("pkey -in key -pubout -outform DER");
        string[] plain = ["pkey", "pkey -text", "pkcs8 -topk8 -nocrypt -outform DER"];
        string[] encrypted = ["pkcs8 -topk8", "pkcs8 -topk8 -outform DER -v2 des3", "pkcs8 -topk8 -v1 PBE-SHA1-3DES"];
        if (type != KeyType.Ed25519)
        {
            var tool = algorithm.StartsWith("EC", StringComparison.Ordinal) ? "ec" : "rsa -traditional";
            plain = [.. plain, tool, $"{tool} -outform DER"];
            encrypted = [.. encrypted, $"{tool} -aes256", $"{tool} -des3"];
        }

        foreach (var command in plain.Concat(encrypted))
        {
            var file = await _openssl.OutputAsync($"{command} -in key -passout pass:{Password}");
            using var key = PrivateKey.Read(file, encrypted.Contains(command) ? Password : null);
            Assert.Equal(type, key.Type);
            Assert.Equal(spki, key.PublicKey.Export(KeyFormat.Pkcs8Der));
            if (encrypted.Contains(command))
            {
                Assert.True(Assert.Throws<KeyFormatException>(() => PrivateKey.Read(file)).NeedsPassword);
                Assert.True(Assert.Throws<KeyFormatException>(() => PrivateKey.Read(file, "wrong")).NeedsPassword);
            }
        }

        Assert.Equal(
            spki,
            PublicKey.Read(await _openssl.OutputAsync("pkey -in key -pubout")).Export(KeyFormat.Pkcs8Der)
        );
        Assert.Equal(PublicKey.Read(_openssl["key"]), PublicKey.Read(spki));
    }

    [Theory]
    [InlineData(KeyType.Rsa2048)]
    [InlineData(KeyType.EcP256)]
    [InlineData(KeyType.EcP384)]
    [InlineData(KeyType.EcP521)]
    [InlineData(KeyType.Ed25519)]
    public async Task Openssl_reads_every_form_that_is_written(KeyType type)
    {
        using var key = PrivateKey.Generate(type);
        (KeyFormat, string)[] forms =
        [
            (KeyFormat.Pkcs8Pem, null),
            (KeyFormat.Pkcs8Der, null),
            (KeyFormat.Pkcs8Pem, Password),
            (KeyFormat.Pkcs8Der, Password),
        ];
        foreach (
            var (format, password) in type == KeyType.Ed25519
                ? forms
                : [.. forms, (KeyFormat.Pkcs1Pem, null), (KeyFormat.Pkcs1Der, null), (KeyFormat.Pkcs1Pem, Password)]
        )
        {
            _openssl["key"] = key.Export(format, password);
            Assert.Equal(
                key.PublicKey.ToPem(),
                await _openssl.RunAsync($"pkey -in key -pubout -passin pass:{Password}")
            );
            Assert.Equal(
                password is not null,
                Record.Exception(() => PrivateKey.Read(_openssl["key"]).Dispose())
                    is KeyFormatException { NeedsPassword: true }
            );
        }
    }

    [Fact]
    public async Task An_RSA_public_key_round_trips_as_PKCS1()
    {
        using var key = PrivateKey.Generate(KeyType.Rsa2048);
        _openssl.Write("key", key.ToPem());
        foreach (var (form, format) in new[] { ("PEM", KeyFormat.Pkcs1Pem), ("DER", KeyFormat.Pkcs1Der) })
        {
            var theirs = await _openssl.OutputAsync($"rsa -in key -RSAPublicKey_out -outform {form}");
            Assert.Equal(theirs, key.PublicKey.Export(format));
            Assert.Equal(key.PublicKey, PublicKey.Read(theirs));
        }
    }

    [Theory]
    [InlineData("-conv_form compressed")]
    [InlineData("-param_enc explicit")]
    [InlineData("-no_public")]
    public async Task Unusual_encodings_of_an_EC_key_give_the_same_key(string option)
    {
        await _openssl.RunAsync("ecparam -genkey -name prime256v1 -out key");
        Assert.Contains("EC PARAMETERS", Encoding.ASCII.GetString(_openssl["key"]));
        var expected = await _openssl.RunAsync("pkey -in key -pubout");

        Assert.Equal(expected, PublicKey.Read(_openssl["key"]).ToPem());
        Assert.Equal(expected, PublicKey.Read(await _openssl.OutputAsync($"ec -in key {option}")).ToPem());
    }

    [Theory]
    [InlineData("x")]
    [InlineData("y")]
    [InlineData("d")]
    public async Task An_EC_number_with_a_leading_zero_keeps_its_width(string member)
    {
        using var key = Enumerable
            .Range(0, 100_000)
            .Select(_ => PrivateKey.Generate(KeyType.EcP256))
            .First(key => Number(key)[0] == 0);
        Assert.Equal(32, Number(key).Length);
        var jwk = JsonNode.Parse(key.Export(KeyFormat.Jwk));
        jwk[member] = Base64Url.EncodeToString(Number(key).AsSpan(1));
        using var fromShortJwk = PrivateKey.Parse(jwk.ToJsonString());
        _openssl["key"] = fromShortJwk.Export(KeyFormat.Pkcs1Pem);

        using var back = PrivateKey.Read(await _openssl.OutputAsync("pkey -in key -check"));

        Assert.Equal(key.Export(KeyFormat.Jwk), back.Export(KeyFormat.Jwk));

        byte[] Number(PrivateKey of) =>
            Base64Url.DecodeFromChars((string)JsonNode.Parse(of.Export(KeyFormat.Jwk))[member]);
    }

    [Theory]
    [InlineData("ecparam -genkey -name secp256k1", "curve is not supported")]
    [InlineData("genpkey -algorithm X25519", "algorithm (1.3.101.110) is not supported")]
    public async Task A_key_that_no_CA_takes_is_refused_by_name(string command, string message)
    {
        var file = await _openssl.OutputAsync(command);

        Assert.Contains(message, Assert.Throws<KeyFormatException>(() => PrivateKey.Read(file)).Message);
    }
}
