using System.Formats.Asn1;
using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;
using CsCheck;

namespace Certwright.Acme.Tests;

public sealed class PrivateKeyTests
{
    private static readonly PrivateKey[] Keys =
    [
        .. new[] { KeyType.EcP256, KeyType.EcP384, KeyType.EcP521, KeyType.Rsa2048, KeyType.Ed25519 }.Select(
            PrivateKey.Generate
        ),
    ];

    private static readonly (PrivateKey Key, KeyFormat Format)[] Forms =
    [
        .. from key in Keys
        from format in Enum.GetValues<KeyFormat>()
        where key.Type != KeyType.Ed25519 || format is not (KeyFormat.Pkcs1Pem or KeyFormat.Pkcs1Der)
        select (key, format),
    ];

    private static readonly Encoding[] Encodings =
    [
        Encoding.UTF8,
        Encoding.Unicode,
        Encoding.BigEndianUnicode,
        Encoding.UTF32,
    ];

    [Fact]
    public void The_thumbprint_matches_the_example_of_RFC_7638()
    {
        const string Modulus =
            "0vx7agoebGcQSuuPiLJXZptN9nndrQmbXEps2aiAFbWhM78LhWx4cbbfAAtVT86zwu1RK7aPFFxuhDR1L6tSoc_BJECPebWKRXjBZCiFV4n3oknjhMstn64tZ_2W-5JsGY4Hc5n9yBXArwl93lqt7_RN5w6Cf0h4QyQ5v-65YGjQR0_FDW2QvzqY368QQMicAtaSqzs8KJZgnYb9c7d0zgdAZHzu6qMQvRL5hajrn1n91CbOpbISD08qNLyrdkt-bFTWhAI4vMQFh6WeZu0fM4lFd2NcRwr3XPksINHaQ-G_xBniIqbw0Ls1jF44-csFCur-kEgU8awapJzKnqDKgw";

        var key = PublicKey.Parse(
            $$"""{"kty": "RSA", "n": "{{Modulus}}", "e": "AQAB", "alg": "RS256", "kid": "2011-04-29"}"""
        );

        Assert.Equal("NzbLsXh8uDCcd-6MNwXF4W_7noWXFZAfHkxZsRGC9Xs", key.Thumbprint);
    }

    [Fact]
    public void The_thumbprint_matches_the_example_of_RFC_8037() =>
        Assert.Equal(
            "kPrK_qmxVWaYVA9wwBF6Iuo3vVzz7TxHCTwXBygrS4k",
            PublicKey
                .Parse("""{"kty":"OKP","crv":"Ed25519","x":"11qYAYKxCrfVS_7TyWQHOg7hcvPapiMlrwIaaPcHURo"}""")
                .Thumbprint
        );

    [Fact]
    public void Any_chain_of_conversions_gives_the_key_back() =>
        Gen.Select(Gen.OneOf(Keys[..4]), Gen.Enum<KeyFormat>().Array[1, 4])
            .Sample(
                (original, formats) =>
                {
                    var key = formats.Aggregate(original, (current, format) => PrivateKey.Read(current.Export(format)));
                    Assert.Equal(original.ToPem(), key.ToPem());
                    Assert.Equal(original.Thumbprint, PublicKey.Read(key.PublicKey.Export(KeyFormat.Jwk)).Thumbprint);
                },
                seed: "0N0XIzNsQ0O2",
                iter: 40,
                threads: 1
            );

    [Fact]
    public void Text_reads_the_same_however_it_was_saved() =>
        Gen.Select(
                Gen.OneOf(Forms.Where(form => form.Format is not (KeyFormat.Pkcs1Der or KeyFormat.Pkcs8Der)).ToArray()),
                Gen.OneOf(Encodings),
                Gen.Bool,
                Gen.OneOf("\n", "\r\n", "\r", " ", "  \n\t", "\n\n", "\u00a0\n", @"\n", @"\r\n"),
                Gen.OneOf("", "  \n", "0 my key, für später\n", "KEY=\"")
            )
            .Sample(
                (form, encoding, mark, newline, around) =>
                {
                    var text = Encoding.ASCII.GetString(form.Key.Export(form.Format));
                    text =
                        form.Format == KeyFormat.Jwk
                            ? " // my key\r\n" + text.Replace("}", ",}").Replace("kty", "Kty")
                            : around + text.Replace("\n", newline) + around;
                    using var key = PrivateKey.Read([.. mark ? encoding.Preamble : [], .. encoding.GetBytes(text)]);
                    Assert.Equal(form.Key.ToPem(), key.ToPem());
                },
                seed: "0N0XIzNsQ0O2",
                iter: 150,
                threads: 1
            );

    [Fact]
    public void A_key_is_found_in_an_account_file_a_key_set_and_bare_base64()
    {
        var key = Keys[3];
        var (secret, known) = (
            JsonNode.Parse(key.Export(KeyFormat.Jwk)),
            JsonNode.Parse(key.PublicKey.Export(KeyFormat.Jwk))
        );
        string[] texts =
        [
            JsonSerializer.Serialize(new { publicKeyPem = key.PublicKey.ToPem(), privateKeyPem = key.ToPem() }),
            JsonSerializer.Serialize(new { publicKeyJwk = known, privateKeyJwk = secret }),
            JsonSerializer.Serialize(new { keys = new[] { secret } }),
            Convert.ToBase64String(key.Export(KeyFormat.Pkcs8Der), Base64FormattingOptions.InsertLineBreaks),
            key.ToPem() + key.ToPem(),
            $"```json\n{secret}\n```\n",
        ];

        Assert.All(texts, text => Assert.Equal(key.ToPem(), PrivateKey.Parse(text).ToPem()));
    }

    [Fact]
    public void A_file_that_cannot_be_used_says_why()
    {
        var pem = Keys[0].ToPem();
        var mixed = JsonNode.Parse(Keys[0].Export(KeyFormat.Jwk));
        mixed["d"] = "AQ";
        (string Text, string Message)[] cases =
        [
            ("", "empty"),
            (new string('\0', 200), "empty"),
            ("hello, world", "not PEM, DER, JWK or PFX"),
            ("\n\n" + pem[..100], "line 3 has no END line"),
            (pem.Remove(40, 8), "line 1 is damaged"),
            (pem + Keys[1].ToPem(), "2 different private keys"),
            (string.Concat(Enumerable.Repeat(pem, 101)), "limit of 100 keys"),
            (Keys[0].PublicKey.ToPem(), "holds a public key, but not a private key"),
            (new TestCertificates(0).RootPem, "holds a certificate, but not a private key"),
            (pem.Replace("PRIVATE", "OPENSSH PRIVATE"), "ssh-keygen"),
            ("""{"kty":"RSA","n":"AQAB","e":"AQAB","d":"AQAB"}""", "'p' is missing"),
            ("""{"kty":"oct","k":"AQAB"}""", "not supported"),
            ("{\n\"kty\": EC}", "line 2"),
            (mixed.ToJsonString(), "damaged"),
            (new string(' ', 5_000_000), "limit of 4 MB"),
        ];

        Assert.All(cases, bad =>
        {
            var error = Assert.Throws<KeyFormatException>(() => PrivateKey.Parse(bad.Text));
            Assert.Contains(bad.Message, error.Message);
            Assert.False(error.NeedsPassword);
        });
    }

    [Fact]
    public void A_key_that_asks_for_endless_hashing_is_refused()
    {
        var writer = new AsnWriter(AsnEncodingRules.DER);
        using (writer.PushSequence())
        {
            using (writer.PushSequence())
            {
                writer.WriteObjectIdentifier("1.2.840.113549.1.12.1.3");
                using var parameters = writer.PushSequence();
                writer.WriteOctetString(new byte[8]);
                writer.WriteInteger(int.MaxValue);
            }

            writer.WriteOctetString(new byte[64]);
        }

        Assert.Contains(
            "iterations",
            Assert.Throws<KeyFormatException>(() => PrivateKey.Read(writer.Encode(), "x")).Message
        );
    }

    [Fact]
    public void A_form_that_cannot_be_encrypted_is_not_written_in_the_clear()
    {
        Assert.Throws<KeyFormatException>(() => Keys[0].Export(KeyFormat.Jwk, "secret"));
        Assert.Throws<KeyFormatException>(() => Keys[0].Export(KeyFormat.Pkcs1Der, "secret"));
        Assert.Throws<KeyFormatException>(() => Keys[0].Export(KeyFormat.Pkcs8Pem, ""));
    }

    [Fact]
    public void A_disposed_key_signs_nothing_and_keeps_its_public_half()
    {
        var key = PrivateKey.Generate(KeyType.Ed25519);
        var thumbprint = PublicKey.Parse(key.ToPem()).Thumbprint;

        key.Dispose();

        Assert.Throws<ObjectDisposedException>(() =>
            CertificateSigningRequest.Create(key, [AcmeIdentifier.Dns("a.test")])
        );
        Assert.Equal(thumbprint, key.Thumbprint);
    }
}
