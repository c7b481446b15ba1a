using System.Security.Cryptography;
using System.Text.Json.Nodes;

namespace Certwright.LocalCa.Tests.Accounts;

public sealed class AdmissionTests
{
    [Fact]
    public async Task Terms_must_be_agreed_to()
    {
        using var folder = new TempFolder();
        await using var ca = await TestCa.StartAsync(
            new LocalCaOptions { DataDirectory = folder.Path, TermsOfService = new Uri("https://localhost/terms") }
        );
        var client = ca.Stranger();

        Assert.Equal(
            "https://localhost/terms",
            (await client.GetAsync("directory")).Json["meta"].Text("termsOfService")
        );
        Assert.Contains(
            "https://localhost/terms",
            (await client.PostAsync("new-account", new { })).ExpectProblem("malformed").Body
        );
        (await client.PostAsync("new-account", new { termsOfServiceAgreed = true })).Expect(201);
    }

    [Fact]
    public async Task A_binding_is_required_checked_and_then_no_longer_needed()
    {
        var secret = RandomNumberGenerator.GetBytes(32);
        using var folder = new TempFolder();
        await using var ca = await TestCa.StartAsync(
            new LocalCaOptions
            {
                DataDirectory = folder.Path,
                ExternalAccountKeys = new Dictionary<string, string> { ["ops"] = TestKey.Encode(secret) },
            }
        );
        var client = ca.Stranger();

        Assert.True((bool)(await client.GetAsync("directory")).Json["meta"]["externalAccountRequired"]);
        (await client.PostAsync("new-account", new { })).ExpectProblem("externalAccountRequired");
        (await RegisterAsync(kid: "other")).ExpectProblem("unauthorized", 403);
        (await RegisterAsync(mac: new byte[32])).ExpectProblem("unauthorized", 403);
        (await RegisterAsync(bound: new TestKey())).ExpectProblem("unauthorized", 403);
        (await RegisterAsync(path: "new-order")).ExpectProblem("malformed");
        (await RegisterAsync(alg: "none")).ExpectProblem("malformed");
        Assert.IsType<JsonObject>((await RegisterAsync()).Expect(201).Json["externalAccountBinding"]);
        (await client.PostAsync("new-account", new { })).Expect(200);

        Task<Answer> RegisterAsync(
            string kid = "ops",
            byte[] mac = null,
            TestKey bound = null,
            string path = "new-account",
            string alg = "HS384"
        )
        {
            var binding = TestKey.Jws(
                Json.Bytes(
                    new
                    {
                        alg,
                        kid,
                        url = client.Url(path),
                    }
                ),
                Json.Bytes((bound ?? client.Key).Jwk),
                input => HMACSHA384.HashData(mac ?? secret, input)
            );
            return client.PostAsync("new-account", new { externalAccountBinding = binding });
        }
    }
}
