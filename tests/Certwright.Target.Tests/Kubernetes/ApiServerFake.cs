using System.Net;
using System.Text;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;

namespace Certwright.Target.Tests.Kubernetes;

/// <summary>
/// The Secrets of a Kubernetes API server with one namespace, from the API's reference and conventions.
/// </summary>
internal sealed partial class ApiServerFake : IAsyncDisposable
{
    public const string Token = "service-account-token";
    public const string Namespace = "web";

    private readonly Lock _gate = new();
    private WebApplication _app;
    private int _version;

    public string Url { get; } = $"https://127.0.0.1:{Ports.Next()}";

    public Dictionary<string, JsonObject> Secrets { get; } = [];

    public int Writes { get; private set; }

    /// <summary>Runs before each write, as another client might.</summary>
    public Action BeforeWrite { get; set; }

    public async Task StartAsync()
    {
        var builder = WebApplication.CreateEmptyBuilder(new());
        var leaf = TargetRig.Authority.Issue(["127.0.0.1"]);
        builder.WebHost.UseKestrelCore();
        builder.WebHost.ConfigureKestrel(kestrel =>
            kestrel.Listen(IPAddress.Loopback, new Uri(Url).Port, listen =>
                listen.UseHttps(
                    new Microsoft.AspNetCore.Server.Kestrel.Https.HttpsConnectionAdapterOptions
                    {
                        ServerCertificate = leaf.ToCertificate(),
                    }
                )
            )
        );
        builder.WebHost.UseKestrelHttpsConfiguration();
        _app = builder.Build();
        _app.Run(ServeAsync);
        await _app.StartAsync();
    }

    public string Data(string name, string key) =>
        Encoding.ASCII.GetString(Convert.FromBase64String((string)Secrets[name]["data"][key]));

    public void Put(JsonObject secret)
    {
        secret["metadata"]["resourceVersion"] = $"{++_version}";
        Secrets[(string)secret["metadata"]["name"]] = secret;
    }

    public ValueTask DisposeAsync() => _app.DisposeAsync();

    private static (int, JsonObject) Status(int code, string reason, string message) =>
        (
            code,
            new()
            {
                ["kind"] = "Status",
                ["apiVersion"] = "v1",
                ["status"] = code == 200 ? "Success" : "Failure",
                ["reason"] = reason,
                ["message"] = message,
                ["code"] = code,
            }
        );

    private static bool IsValid(JsonObject secret, JsonObject old) =>
        (string)secret["metadata"]["name"] is { Length: <= 253 } name
        && Subdomain().IsMatch(name)
        && (secret["metadata"]["labels"]?.AsObject() ?? []).All(label => LabelValue().IsMatch((string)label.Value))
        && (old is null || (string)old["type"] == (string)secret["type"])
        && (
            (string)secret["type"] != "kubernetes.io/tls"
            || (secret["data"]["tls.crt"], secret["data"]["tls.key"]) is (not null, not null)
        );

    [GeneratedRegex(@"\A[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*\z")]
    private static partial Regex Subdomain();

    [GeneratedRegex(@"\A([A-Za-z0-9]([-A-Za-z0-9_.]{0,61}[A-Za-z0-9])?)?\z")]
    private static partial Regex LabelValue();

    private async Task ServeAsync(HttpContext context)
    {
        var text = await new StreamReader(context.Request.Body).ReadToEndAsync();
        string reply;
        lock (_gate)
        {
            var (code, body) = Answer(context.Request, text.Length == 0 ? null : JsonNode.Parse(text).AsObject());
            (context.Response.StatusCode, context.Response.ContentType) = (code, "application/json");
            reply = body.ToJsonString();
        }

        await context.Response.WriteAsync(reply);
    }

    private (int, JsonObject) Answer(HttpRequest request, JsonObject body)
    {
        if (request.Headers.Authorization != $"Bearer {Token}")
        {
            return Status(401, "Unauthorized", "Unauthorized");
        }

        if (request.Path.Value.Split('/') is not ["", "api", "v1", "namespaces", var space, "secrets", .. var rest])
        {
            return Status(404, "NotFound", "the server could not find the requested resource");
        }

        if (space != Namespace)
        {
            return Status(403, "Forbidden", $"secrets is forbidden in the namespace \"{space}\"");
        }

        if (request.Method != "GET")
        {
            BeforeWrite?.Invoke();
        }

        var name = rest is [var named] ? named : (string)body["metadata"]["name"];
        var old = Secrets.GetValueOrDefault(name);
        var expected = (string)(body?["metadata"] ?? body?["preconditions"])?["resourceVersion"];
        switch (request.Method)
        {
            case "POST" when old is not null:
                return Status(409, "AlreadyExists", $"secrets \"{name}\" already exists");
            case not "POST" when old is null:
                return Status(404, "NotFound", $"secrets \"{name}\" not found");
            case "GET":
                return (200, old);
            case not "POST" when expected is not null && expected != (string)old["metadata"]["resourceVersion"]:
                return Status(409, "Conflict", "the object has been modified");
            case "DELETE":
                Secrets.Remove(name);
                return Status(200, "", "");
            case "POST" or "PUT" when IsValid(body, old):
                Writes++;
                Put(body);
                return (old is null ? 201 : 200, body);
            default:
                return Status(422, "Invalid", $"Secret \"{name}\" is invalid");
        }
    }
}
