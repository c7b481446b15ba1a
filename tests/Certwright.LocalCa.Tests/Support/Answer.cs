using System.Text.Json.Nodes;

namespace Certwright.LocalCa.Tests.Support;

/// <summary>A reply of the CA's.</summary>
public sealed record Answer(HttpResponseMessage Response, string Body)
{
    public int Code => (int)Response.StatusCode;

    public JsonNode Json => JsonNode.Parse(Body);

    public string Status => Json.Text("status");

    public string Location => Response.Headers.Location?.OriginalString;

    public string Header(string name) =>
        Response.Headers.TryGetValues(name, out var values) ? string.Join(", ", values) : null;

    public Answer Expect(int code)
    {
        Assert.True(Code == code, $"Expected {code}, but got {Code}: {Body}");
        return this;
    }

    public Answer ExpectProblem(string type, int code = 400)
    {
        Expect(code);
        Assert.Equal("application/problem+json", Response.Content.Headers.ContentType.MediaType);
        Assert.Equal("urn:ietf:params:acme:error:" + type, Json.Text("type"));
        return this;
    }
}
