namespace Certwright.Compatibility.Tests;

/// <summary>Each build does the same work on an installation of its own, and today's may only say more.</summary>
public sealed class JsonOutputTests
{
    private const string Site = "a.example.com";

    // In order, each with its exit status.
    private static readonly (string Command, int ExitCode)[] Commands =
    [
        ("init --subscriber-email ops@example.com --agree-to-terms", 0),
        ("defaults --renew-offset 45d", 0),
        ("account create", 0),
        ("account show", 0),
        ("account check", 0),
        ("account update --contact other@example.com", 0),
        ("account rekey", 0),
        ($"add --subject {Site} --tenant t1", 0),
        ($"update --subject {Site} --altnames {Site},www.{Site}", 0),
        ($"add --subject {Installation.Unreachable}", 0),
        ($"config --subject {Site}", 0),
        ("config --all", 0),
        ("renew", 1),
        ("list", 0),
        ("list --subject unknown.example.com", 2),
        ($"check {Installation.Unreachable}", 1),
        ($"renew --dry-run --subject {Installation.Unreachable}", 1),
        ($"dns records --subject {Site}", 0),
        ($"export --subject {Site}", 0),
        ($"export --subject {Site} --format bundle --out bundle.pem", 0),
        ("import pem bundle.pem", 0),
        ("import sites sites.csv --dry-run", 0),
        ("key generate --out key.pem", 0),
        ("key convert --key key.pem --format jwk", 0),
        ($"key csr --key key.pem --altnames {Site}", 0),
        ("key thumbprint", 0),
        ("key rotate", 0),
        ("plugin list", 0),
        ("plugin test greenlock-store-memory", 0),
        ($"revoke --subject {Site}", 0),
        ($"remove --subject {Site}", 0),
        ("migrate --manager greenlock-manager-sqlite --store greenlock-store-sqlite", 0),
        ("account deactivate --yes", 0),
    ];

    private static readonly (string Route, object Body, int Status)[] Requests =
    [
        ("GET me", null, 200),
        ("GET summary", null, 200),
        ("GET sites?limit=1", null, 200),
        ("GET sites?failing=true", null, 200),
        ($"GET sites/{Site}", null, 200),
        ($"GET sites/{Site}/chain", null, 200),
        ($"POST sites/{Site}/renew", new { force = true }, 200),
        ($"GET sites/{Site}/events", null, 200),
        ($"POST sites/{Installation.Unreachable}/check", new { }, 200),
        ($"PATCH sites/{Site}", new { settings = new { renewOffset = "45d" } }, 200),
        ("POST sites", new { subject = "b.example.com", tenant = "t1" }, 201),
        ("POST sites", new { subject = Site, tenant = "t2" }, 409),
        ("GET sites/unknown.example.com", null, 404),
        ($"POST sites/{Site}/revoke", new { reason = "superseded" }, 200),
        ($"DELETE sites/{Installation.Unreachable}", null, 204),
        ("GET defaults", null, 200),
        ("PATCH defaults", new { settings = new { renewOffset = "40d" } }, 200),
        ("GET plugins", null, 200),
        ("GET /health", null, 200),
        ("GET /metrics", null, 200),
        ("GET /dashboard/", null, 200),
    ];

    public static TheoryData<string> Versions => Release.Versions;

    [ReleaseTheory, MemberData(nameof(Versions))]
    public Task Commands_keep_their_exit_statuses_and_JSON_fields(string version) =>
        CompareAsync(version, RunCommandsAsync);

    [ReleaseTheory, MemberData(nameof(Versions))]
    public Task The_admin_API_keeps_its_routes_statuses_and_JSON_fields(string version) =>
        CompareAsync(version, SendRequestsAsync);

    private static async Task CompareAsync(string version, Func<Tool, Task<List<string>>> observe)
    {
        var released = await Release.Of(version).ToolAsync();
        var seen = await Task.WhenAll(observe(released), observe(Tool.Current));
        Promises.AssertKept(seen[0], seen[1]);
    }

    private static async Task<List<string>> RunCommandsAsync(Tool tool)
    {
        await using var installation = await Installation.CreateAsync("fs");
        installation.Folder.Write("sites.csv", "subject,tenant\nb.example.com,t2\n");
        var fields = new List<string>();
        foreach (var (command, exitCode) in Commands)
        {
            fields.AddRange(Promises.FieldsOf(await installation.RunAsync(tool, command, exitCode), $"{command}: "));
        }

        return fields;
    }

    private static async Task<List<string>> SendRequestsAsync(Tool tool)
    {
        await using var installation = await Installation.CreateAsync("fs");
        await installation.RunAsync(tool, $"add --subject {Site} --tenant t1");
        await installation.RunAsync(tool, $"add --subject {Installation.Unreachable}");
        await installation.RunAsync(tool, "renew", exitCode: 1);
        var created = await installation.RunAsync(tool, "token create --name ops --expires 90d");
        var token = (string)created["token"];
        var fields = Promises.FieldsOf(created, "token create: ").ToList();

        await using (var server = await installation.ServeAsync(tool))
        {
            fields.AddRange(Described(await server.SendAsync(token, "GET openapi.json")));
            foreach (var (route, body, status) in Requests)
            {
                fields.AddRange(Promises.FieldsOf(await server.SendAsync(token, route, body, status), $"{route}: "));
            }
        }

        fields.AddRange(Promises.FieldsOf(await installation.RunAsync(tool, "token list"), "token list: "));
        fields.AddRange(
            Promises.FieldsOf(await installation.RunAsync(tool, $"token revoke {token}"), "token revoke: ")
        );
        return fields;
    }

    /// <summary>The routes and fields of the OpenAPI document, which has those that no reply here shows.</summary>
    private static IEnumerable<string> Described(JsonNode document)
    {
        var routes =
            from path in document["paths"].AsObject()
            from method in path.Value.AsObject()
            where method.Key != "parameters"
            select $"openapi.json: {method.Key} {path.Key}";
        var fields =
            from schema in document["components"]["schemas"].AsObject()
            from field in schema.Value["properties"]?.AsObject() ?? []
            select $"openapi.json: {schema.Key}.{field.Key}";
        return routes.Concat(fields);
    }
}
