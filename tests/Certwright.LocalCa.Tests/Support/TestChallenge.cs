using System.Text.Json.Nodes;

namespace Certwright.LocalCa.Tests.Support;

public sealed record TestChallenge(TestClient Client, string AuthorizationUrl, JsonNode Json)
{
    public string Url => Json.Text("url");

    public string Token => Json.Text("token");

    public string Path => "/.well-known/acme-challenge/" + Token;

    public string KeyAuthorization => $"{Token}.{Client.Key.Thumbprint}";

    public async Task ExpectValidAsync()
    {
        var result = await RespondAsync();
        Assert.True(result.Status == "valid", result.Body);
        Assert.Equal("valid", (await Client.PostAsync(AuthorizationUrl)).Status);
    }

    public async Task ExpectInvalidAsync(string type, string detail)
    {
        var result = await RespondAsync();
        Assert.Equal("invalid", result.Status);
        Assert.Contains(detail, result.Json["error"].Text("detail"), StringComparison.Ordinal);
        Assert.Equal("urn:ietf:params:acme:error:" + type, result.Json["error"].Text("type"));
        Assert.Equal("invalid", (await Client.PostAsync(AuthorizationUrl)).Status);
    }

    private async Task<Answer> RespondAsync()
    {
        var result = (await Client.PostAsync(Url, new { })).Expect(200);
        await Eventually.TrueAsync(async () =>
            result.Status != "processing" || (result = await Client.PostAsync(Url)).Status != "processing"
        );
        return result;
    }
}
