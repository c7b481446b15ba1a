using System.Text.Json.Nodes;

namespace Certwright.LocalCa.Tests.Jose;

/// <summary>Spoils good requests in seeded ways. Most are signed after the damage, so that it reaches past the signature check.</summary>
public sealed class FuzzTests(SharedCa shared) : CaTest(shared)
{
    private static readonly string[] Oddities =
    [
        "null",
        "true",
        "0",
        "-1",
        "1e400",
        "1.5",
        "\"\"",
        "\"A\"",
        "\"AA\"",
        "\"=\"",
        "\".\"",
        "\"*.\"",
        "\"\\u0000\"",
        "\"\u00e9\"",
        "[]",
        "[null]",
        "[[]]",
        "{}",
    ];

    private readonly Random _random = new(8555);

    [Fact]
    public async Task No_damaged_request_makes_the_server_fail()
    {
        var issued = await Host.IssueAsync(Client, ["fuzz.localhost"]);
        var next = new TestKey();
        var inner = new JsonObject
        {
            ["alg"] = "ES256",
            ["jwk"] = next.Jwk,
            ["url"] = Client.Url("key-change"),
        };
        (TestClient Signer, string Url, object Payload)[] seeds =
        [
            (
                Ca.Stranger(),
                "new-account",
                new { contact = new[] { "mailto:a@example.com" }, termsOfServiceAgreed = true }
            ),
            (Ca.Stranger(new TestKey("RS256")), "new-account", new { onlyReturnExisting = true }),
            (Client, Client.Kid, new { contact = new[] { "mailto:a@example.com" } }),
            (
                Client,
                "new-order",
                new
                {
                    identifiers = new[]
                    {
                        new { type = "dns", value = "*.localhost" },
                        new { type = "ip", value = "::1" },
                    },
                    profile = "shortlived",
                }
            ),
            (
                Client,
                "new-order",
                new
                {
                    identifiers = new[] { new { type = "dns", value = "fuzz.localhost" } },
                    replaces = issued.RenewalId,
                }
            ),
            (Client, "revoke-cert", new { certificate = TestKey.Encode(issued.Leaf.RawData), reason = 4 }),
            (Client, "key-change", next.Sign(inner, new { account = Client.Kid, oldKey = next.Jwk })),
        ];
        var refusals = new HashSet<string>();

        for (var round = 0; round < 1400; round++)
        {
            var (signer, url, payload) = seeds[round % seeds.Length];
            var layer = _random.Next(3);
            var jws = TestKey.Jws(
                SpoilIf(layer == 0, await signer.HeaderAsync(url)),
                SpoilIf(layer == 1, payload),
                signer.Key.Signature
            );
            var body = SpoilIf(layer == 2, jws);

            var answer = await signer.SendAsync(HttpMethod.Post, url, body);

            Assert.True(answer.Code < 500, $"{answer.Body} for {url} and {Convert.ToBase64String(body)}");
            refusals.Add(answer.Code >= 400 ? answer.Json.Text("type").Split(':')[^1] : "");
        }

        Assert.Superset(
            new HashSet<string>
            {
                "malformed",
                "badNonce",
                "badPublicKey",
                "badSignatureAlgorithm",
                "rejectedIdentifier",
            },
            refusals
        );
    }

    [Theory]
    [InlineData("ES256")]
    [InlineData("RS256")]
    public async Task No_damaged_csr_is_accepted(string algorithm)
    {
        var order = await Client.OrderAsync(["fuzz.localhost"]);
        await Host.ProveAsync(Client, order);
        var csr = new TestKey(algorithm).Request(["fuzz.localhost"], "CN=fuzz.localhost").CreateSigningRequest();

        // The last quarter is signature, where every change fails alike.
        for (var at = 0; at < csr.Length * 3 / 4; at += 3)
        {
            byte[] damaged = [.. csr];
            damaged[at] ^= 0x41;

            (await Client.FinalizeAsync(order, damaged)).ExpectProblem("badCSR");
        }
    }

    private static IEnumerable<JsonNode> Descendants(JsonNode node) =>
        (node is JsonObject members ? members.Select(member => member.Value) : node as JsonArray ?? []).SelectMany(
            child => Descendants(child).Prepend(child)
        );

    private byte[] SpoilIf(bool spoil, object value)
    {
        var bytes = Json.Bytes(value);
        var at = _random.Next(bytes.Length);
        return !spoil
            ? bytes
            : _random.Next(6) switch
            {
                0 => bytes[..at],
                1 => [.. bytes[..at], (byte)_random.Next(256), .. bytes[(at + 1)..]],
                2 => [.. bytes[..at], .. bytes[(at + 1)..]],
                _ => SwapValue(JsonNode.Parse(bytes)),
            };
    }

    private byte[] SwapValue(JsonNode json)
    {
        var nodes = Descendants(json).ToArray();
        nodes[_random.Next(nodes.Length)].ReplaceWith(JsonNode.Parse(Oddities[_random.Next(Oddities.Length)]));
        return Json.Bytes(json);
    }
}
