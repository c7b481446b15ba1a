using System.Text.Json.Nodes;

namespace Certwright.LocalCa.Tests.Jose;

public sealed class JwsTests(SharedCa shared) : CaTest(shared)
{
    [Theory]
    [InlineData("ES256")]
    [InlineData("ES384")]
    [InlineData("ES512")]
    [InlineData("RS256")]
    public async Task Each_algorithm_signs_for_an_account_and_a_changed_payload_does_not(string algorithm)
    {
        var client = await Ca.Stranger(new TestKey(algorithm)).RegisterAsync();

        Assert.Equal(client.Key.JwkText, (await client.PostAsync(client.Kid)).Expect(200).Json["key"].ToJsonString());
        (await client.PostAsync(client.Kid, jws: jws => jws["payload"] = "e30")).ExpectProblem("malformed");
    }

    [Theory]
    [InlineData("none")]
    [InlineData("HS256")]
    public async Task Another_algorithm_is_refused_with_the_list_of_those_supported(string algorithm)
    {
        var answer = (await Client.PostAsync(Client.Kid, header: header => header["alg"] = algorithm)).ExpectProblem(
            "badSignatureAlgorithm"
        );

        Assert.Equal(["ES256", "ES384", "ES512", "RS256"], answer.Json.Texts("algorithms"));
    }

    [Fact]
    public async Task Another_key_cannot_sign_for_an_account()
    {
        Client.Key = new TestKey();

        (await Client.PostAsync(Client.Kid)).ExpectProblem("malformed");
    }

    [Fact]
    public async Task Only_the_flattened_form_without_padding_is_read()
    {
        (await Client.PostAsync(Client.Kid, jws: jws => jws["header"] = new JsonObject())).ExpectProblem("malformed");
        (await Client.PostAsync(Client.Kid, jws: jws => jws["signatures"] = new JsonArray())).ExpectProblem(
            "malformed"
        );
        (await Client.PostAsync(Client.Kid, jws: jws => jws.Remove("payload"))).ExpectProblem("malformed");
        (await Client.PostAsync(Client.Kid, jws: jws => jws["signature"] += "==")).ExpectProblem("malformed");
    }

    [Theory]
    [InlineData("kty", "OKP")]
    [InlineData("crv", "secp256k1")]
    [InlineData("d", "AQ")]
    [InlineData("x", "AQ")]
    [InlineData("x", "AQEBAQEBAQEBAQEBAQEBAQEBAQEBAQEBAQEBAQEBAQE")]
    public async Task A_jwk_that_is_no_sound_public_key_is_refused(string name, string value) =>
        (await Ca.Stranger().PostAsync("new-account", new { }, header => header["jwk"][name] = value)).ExpectProblem(
            "badPublicKey"
        );

    [Fact]
    public async Task A_short_rsa_key_is_refused() =>
        (await Ca.Stranger(new TestKey("RS256", rsaBits: 1024)).PostAsync("new-account", new { })).ExpectProblem(
            "badPublicKey"
        );
}
