using System.Text;
using Certwright.LocalCa.Protocol;

namespace Certwright.LocalCa.Tests.Protocol;

public sealed class RequestTests(SharedCa shared) : CaTest(shared)
{
    [Fact]
    public async Task The_directory_names_its_resources_on_the_host_that_was_asked()
    {
        var origin = $"https://localhost:{Ca.Server.DirectoryUrl.Port}";

        var directory = (await Client.GetAsync(origin + "/directory")).Expect(200).Json;

        Assert.All(["newNonce", "newAccount", "newOrder", "revokeCert", "keyChange", "renewalInfo"], name =>
            Assert.StartsWith(origin, directory.Text(name))
        );
        Assert.Equal(
            ["classic", "tlsserver", "shortlived"],
            directory["meta"]["profiles"].AsObject().Select(profile => profile.Key)
        );
        Assert.Null(directory["meta"]["termsOfService"]);
        (await Client.PostAsync("directory")).Expect(200);
    }

    [Theory]
    [InlineData("HEAD", 200)]
    [InlineData("GET", 204)]
    public async Task A_new_nonce_is_not_to_be_cached(string method, int code)
    {
        var answer = (await Client.SendAsync(new HttpMethod(method), "new-nonce")).Expect(code);

        Assert.Matches("^[A-Za-z0-9_-]{22}$", answer.Header("Replay-Nonce"));
        Assert.Equal("no-store", answer.Header("Cache-Control"));
        Assert.Equal($"<{Ca.Server.DirectoryUrl}>;rel=\"index\"", answer.Header("Link"));
    }

    [Fact]
    public async Task A_replay_is_refused_with_a_nonce_that_works()
    {
        var body = Json.Bytes(Client.Key.Sign(await Client.HeaderAsync(Client.Kid), null));
        (await Client.SendAsync(HttpMethod.Post, Client.Kid, body)).Expect(200);

        var replay = (await Client.SendAsync(HttpMethod.Post, Client.Kid, body)).ExpectProblem("badNonce");

        (await Client.PostAsync(Client.Kid, header: header => header["nonce"] = replay.Header("Replay-Nonce"))).Expect(
            200
        );
    }

    [Fact]
    public void Only_the_latest_nonces_are_remembered()
    {
        var nonces = new Nonces(capacity: 2);
        string[] made = [nonces.Create(), nonces.Create(), nonces.Create()];

        Assert.Equal([false, true, true], made.Select(nonces.TryUse).ToArray());
    }

    [Theory]
    [InlineData("nonce", null, "badNonce", 400)]
    [InlineData("nonce", "unknown", "badNonce", 400)]
    [InlineData("nonce", "not base64url", "malformed", 400)]
    [InlineData("url", null, "malformed", 400)]
    [InlineData("url", "https://localhost/new-order", "unauthorized", 403)]
    [InlineData("kid", "https://127.0.0.1/account/nobody", "accountDoesNotExist", 400)]
    [InlineData("alg", "ES384", "malformed", 400)]
    [InlineData("alg", "RS256", "malformed", 400)]
    [InlineData("crit", "exp", "malformed", 400)]
    [InlineData("b64", "false", "malformed", 400)]
    public async Task A_wrong_protected_header_is_refused(string name, string? value, string type, int code) =>
        (await Client.PostAsync(Client.Kid, header: header => header[name] = value)).ExpectProblem(type, code);

    [Theory]
    [InlineData("127.0.0.1", "localhost")]
    [InlineData("https", "http")]
    [InlineData("/account/", "/order/")]
    public async Task A_kid_must_be_this_servers_account_url(string part, string other) =>
        (
            await Client.PostAsync(Client.Kid, header: header => header["kid"] = Client.Kid.Replace(part, other))
        ).ExpectProblem("accountDoesNotExist");

    [Fact]
    public async Task Each_resource_wants_its_own_way_of_naming_the_signer()
    {
        (await Client.PostAsync("new-account", new { })).ExpectProblem("malformed");
        (await Ca.Stranger(Client.Key).PostAsync(Client.Kid)).ExpectProblem("malformed");
        (await Client.PostAsync(Client.Kid, header: header => header["jwk"] = Client.Key.Jwk)).ExpectProblem(
            "malformed"
        );
        (await Client.PostAsync(Client.Kid, header: header => header.Remove("kid"))).ExpectProblem("malformed");
    }

    [Fact]
    public async Task Only_posts_of_jose_within_the_size_limit_are_read()
    {
        var body = Json.Bytes(Client.Key.Sign(await Client.HeaderAsync(Client.Kid), null));

        Assert.Equal(
            ["POST"],
            (await Client.GetAsync(Client.Kid)).ExpectProblem("malformed", 405).Response.Content.Headers.Allow
        );
        (await Client.GetAsync("nothing")).ExpectProblem("malformed", 404);
        (await Client.SendAsync(HttpMethod.Post, Client.Kid, body, "application/json")).ExpectProblem("malformed", 415);
        (
            await Client.SendAsync(
                HttpMethod.Post,
                Client.Kid,
                [.. body, .. Encoding.ASCII.GetBytes(new string(' ', 65_536))]
            )
        ).ExpectProblem("malformed", 413);
        (await Client.SendAsync(HttpMethod.Post, Client.Kid, body)).Expect(200);
    }

    [Theory]
    [InlineData("[]")]
    [InlineData("""{"contact":[],"contact":[]}""")]
    [InlineData("""{"contact":"mailto:a@example.com"}""")]
    [InlineData("""{"contact":["\ud800"]}""")]
    [InlineData("""{"\udc00":1}""")]
    [InlineData("""{"a":[[[[[[[[[[[[[[[[[]]]]]]]]]]]]]]]]]}""")]
    [InlineData("{} {}")]
    public async Task A_payload_that_is_not_plain_json_of_the_right_shape_is_malformed(string payload) =>
        (await Client.PostAsync(Client.Kid, Encoding.UTF8.GetBytes(payload))).ExpectProblem("malformed");
}
