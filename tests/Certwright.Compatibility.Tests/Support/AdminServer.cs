using System.Net.Http.Json;

namespace Certwright.Compatibility.Tests;

/// <summary>A running <c>certwright serve</c>, as a client of its admin port sees it.</summary>
internal sealed class AdminServer(ServerProcess process, int port) : IAsyncDisposable
{
    private readonly HttpClient _http = new(new SocketsHttpHandler { UseProxy = false })
    {
        BaseAddress = new($"http://127.0.0.1:{port}/api/v1/"),
    };

    /// <summary>Sends a request such as "GET sites", and requires the status. Text comes back as a JSON string.</summary>
    public async Task<JsonNode> SendAsync(string token, string route, object body = null, int status = 200)
    {
        var words = route.Split(' ');
        using var request = new HttpRequestMessage(new HttpMethod(words[0]), words[1]);
        request.Headers.Authorization = new("Bearer", token);
        request.Content = body is null ? null : JsonContent.Create(body);

        using var response = await _http.SendAsync(request);
        var text = await response.Content.ReadAsStringAsync();
        Assert.True((int)response.StatusCode == status, $"{route} gave {response.StatusCode}: {text}\n{process.Log}");
        var isJson =
            response.Content.Headers.ContentType?.MediaType is "application/json" or "application/problem+json";
        return isJson ? JsonNode.Parse(text) : JsonValue.Create(text);
    }

    // A killed server would leave its leases for the next command to wait out.
    public async ValueTask DisposeAsync()
    {
        _http.Dispose();
        await using (process)
        {
            if (!process.HasExited)
            {
                await process.SignalAsync("TERM");
                await process.WaitForExitAsync();
            }
        }
    }
}
