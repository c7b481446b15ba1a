using System.Collections.Specialized;
using System.Globalization;
using System.Text.Json.Nodes;
using System.Web;

namespace Certwright.Dns.Tests.Plumbing;

/// <summary>A request, taken apart.</summary>
public sealed class FakeRequest(HttpRequestMessage message, string body)
{
    private readonly Dictionary<string, string> _headers = message
        .Headers.NonValidated.Concat(message.Content?.Headers.NonValidated ?? default)
        .ToDictionary(h => h.Key, h => h.Value.ToString(), StringComparer.OrdinalIgnoreCase);

    public string Method { get; } = message.Method.Method;

    public Uri Url { get; } = message.RequestUri;

    /// <summary>The decoded segments, for list patterns.</summary>
    public string[] Path { get; } = [.. message.RequestUri.AbsolutePath[1..].Split('/').Select(Uri.UnescapeDataString)];

    public NameValueCollection Query { get; } = HttpUtility.ParseQueryString(message.RequestUri.Query);

    public IReadOnlyDictionary<string, string> Headers => _headers;

    public string Body => body;

    /// <summary>What follows "Bearer ", or null.</summary>
    public string Bearer => Credential("Bearer");

    public JsonNode Json => field ??= JsonNode.Parse(BodyAs("application/json"));

    public NameValueCollection Form =>
        field ??= HttpUtility.ParseQueryString(BodyAs("application/x-www-form-urlencoded"));

    public string Header(string name) => _headers.GetValueOrDefault(name);

    public string Credential(string scheme) =>
        Header("Authorization")?.Split(' ', 2) is [var used, var rest] && used == scheme ? rest : null;

    public int Number(string name, int otherwise) =>
        Query[name] is { } text ? int.Parse(text, CultureInfo.InvariantCulture) : otherwise;

    public override string ToString() => $"{Method} {Url.PathAndQuery}";

    private string BodyAs(string type) =>
        Header("Content-Type")?.Split(';')[0] == type
            ? body
            : throw new InvalidOperationException($"{this} was not sent as {type}.");
}
