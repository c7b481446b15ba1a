using System.Net;
using System.Text.Json.Nodes;

namespace Certwright.LocalCa.Tests.Support;

/// <summary>The least ACME client, which lets a test spoil any part of a request.</summary>
public sealed class TestClient(HttpClient http, TestKey key = null)
{
    public TestKey Key { get; set; } = key ?? new TestKey();

    public string Kid { get; set; }

    public string Url(string path) => new Uri(http.BaseAddress, path).AbsoluteUri;

    public async Task<Answer> SendAsync(
        HttpMethod method,
        string url,
        byte[] body = null,
        string contentType = "application/jose+json"
    )
    {
        using var request = new HttpRequestMessage(method, url)
        {
            Content = body is null
                ? null
                : new ByteArrayContent(body) { Headers = { { "Content-Type", contentType } } },
        };
        var response = await http.SendAsync(request);
        return new Answer(response, await response.Content.ReadAsStringAsync());
    }

    public Task<Answer> GetAsync(string url) => SendAsync(HttpMethod.Get, url);

    public async Task<JsonObject> HeaderAsync(string url) =>
        new()
        {
            ["alg"] = Key.Algorithm,
            ["nonce"] = (await SendAsync(HttpMethod.Head, "new-nonce")).Header("Replay-Nonce"),
            ["url"] = Url(url),
            [Kid is null ? "jwk" : "kid"] = Kid ?? Key.Jwk,
        };

    public async Task<Answer> PostAsync(
        string url,
        object payload = null,
        Action<JsonObject> header = null,
        Action<JsonObject> jws = null
    )
    {
        var protectedHeader = await HeaderAsync(url);
        header?.Invoke(protectedHeader);
        var signed = Key.Sign(protectedHeader, payload);
        jws?.Invoke(signed);
        return await SendAsync(HttpMethod.Post, url, Json.Bytes(signed));
    }

    public async Task<TestClient> RegisterAsync()
    {
        Kid = (await PostAsync("new-account", new { termsOfServiceAgreed = true })).Expect(201).Location;
        return this;
    }

    public Task<Answer> OrderAsync(string[] names, string profile = null, string replaces = null) =>
        PostAsync(
            "new-order",
            new
            {
                identifiers = names.Select(value => new { type = IPAddress.IsValid(value) ? "ip" : "dns", value }),
                profile,
                replaces,
            }
        );

    public async Task<TestChallenge> ChallengeAsync(string name, string type) =>
        await ChallengeAtAsync((await OrderAsync([name])).Expect(201).Json.Texts("authorizations")[0], type);

    public async Task<TestChallenge> ChallengeAtAsync(string authorizationUrl, string type) =>
        new(
            this,
            authorizationUrl,
            (await PostAsync(authorizationUrl))
                .Expect(200)
                .Json["challenges"]
                .AsArray()
                .Single(challenge => challenge.Text("type") == type)
        );

    public Task<Answer> FinalizeAsync(Answer order, byte[] csr) =>
        PostAsync(order.Json.Text("finalize"), new { csr = TestKey.Encode(csr) });
}
