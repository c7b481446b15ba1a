using System.Net.Http.Headers;
using System.Text;
using System.Text.Json;

namespace Certwright.Admin.Tests;

/// <summary>A caller of the API. A path without a leading slash is under <c>api/v1</c>.</summary>
internal sealed record Api(HttpClient Http, string Url, string Token)
{
    public Task<Answer> GetAsync(string path) => SendAsync("GET", path);

    public Task<Answer> PostAsync(string path, object body = null) => SendAsync("POST", path, body ?? "{}");

    public Task<Answer> PatchAsync(string path, object body) => SendAsync("PATCH", path, body);

    public async Task<Answer> AddAsync(string subject, string tenant = null) =>
        (await PostAsync("sites", tenant is null ? new { subject } : new { subject, tenant })).Is(201);

    public async Task<Answer> UntilAsync(string subject, string status)
    {
        Answer site = null;
        await Eventually.TrueAsync(ReachedAsync, $"{subject} is {status}");
        return site;

        async Task<bool> ReachedAsync()
        {
            // Slow enough to stay within the token's rate.
            await Task.Delay(site is null ? 0 : 75);
            return (site = await GetAsync($"sites/{subject}"))["status"] == status;
        }
    }

    public async Task<Answer> SendAsync(
        string method,
        string path,
        object body = null,
        Action<HttpRequestMessage> change = null
    )
    {
        using var request = new HttpRequestMessage(
            new(method),
            path.StartsWith('/') ? Url + path : $"{Url}/api/v1/{path}"
        );
        request.Content = body is null
            ? null
            : new StringContent(body as string ?? JsonSerializer.Serialize(body), Encoding.UTF8, "application/json");
        request.Headers.Authorization = Token is null ? null : new("Bearer", Token);
        change?.Invoke(request);
        using var response = await Http.SendAsync(request);
        return new(
            (int)response.StatusCode,
            await response.Content.ReadAsStringAsync(),
            response.Content.Headers.ContentType?.MediaType,
            response.Headers
        );
    }
}

internal sealed record Answer(int Status, string Text, string Type, HttpResponseHeaders Headers)
{
    public JsonNode Json => JsonNode.Parse(Text);

    public string this[string path] => path.Split('.').Aggregate(Json, (node, key) => node?[key])?.ToString();

    public Answer Is(int status)
    {
        Assert.True(status == Status, $"Expected {status}, and got {Status}: {Text}");
        return this;
    }

    public Answer IsProblem(int status, string code)
    {
        Assert.Equal(("application/problem+json", $"{status}", code), (Is(status).Type, this["status"], this["code"]));
        return this;
    }

    public List<string> Each(string array, string key) =>
        [.. Json[array].AsArray().Select(item => item[key]?.ToString())];
}
