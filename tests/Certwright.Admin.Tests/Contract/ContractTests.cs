using System.Text.RegularExpressions;
using Certwright.Sites;

namespace Certwright.Admin.Tests.Contract;

public sealed class ContractTests : Desk
{
    [Fact]
    public async Task The_OpenApi_document_has_exactly_the_real_routes_and_their_fields()
    {
        var admin = await SignInAsync();
        var document = (await admin.GetAsync("openapi.json")).Is(200);
        var (paths, schemas) = (document.Json["paths"].AsObject(), document.Json["components"]["schemas"].AsObject());
        Assert.Equal(
            Routes.Where(route => route.Path.StartsWith("/api", StringComparison.Ordinal)).Order(),
            paths
                .SelectMany(path =>
                    path.Value.AsObject().Select(method => (method.Key.ToUpperInvariant(), "/api/v1" + path.Key))
                )
                .Order()
        );
        Assert.All(Regex.Matches(document.Text, "\"\\$ref\":\"([^\"]*)\""), match =>
            Assert.NotNull(schemas[match.Groups[1].Value.Replace("#/components/schemas/", "")])
        );

        foreach (var (path, item) in paths)
        {
            if (
                item["get"]?["responses"]["200"]["content"]["application/json"]?["schema"]["$ref"]?.ToString() is
                { } reference
            )
            {
                var real = (await admin.GetAsync(path[1..].Replace("{subject}", "victim.example.com")))
                    .Is(200)
                    .Json.AsObject();
                Assert.Equal(
                    schemas[reference.Split('/')[^1]]["properties"].AsObject().Select(p => p.Key),
                    real.Select(p => p.Key)
                );
            }
        }
    }

    [Fact]
    public async Task A_site_is_spelt_as_version_1_promises()
    {
        var added = await (await SignInAsync()).PostAsync(
            "sites",
            "\uFEFF{\"subject\": \"Bücher.example.com\", \"altnames\": [\"b.example.com\"], \"tenant\": \"t1\"}"
        );
        Assert.StartsWith(
            """{"subject":"xn--bcher-kva.example.com","altnames":["xn--bcher-kva.example.com","b.example.com"],"tenant":"t1","status":"pending","serial":null,"issuedAt":null,"expiresAt":null,"renewAt":null,"lastError":null,"settings":{},""",
            added.Is(201).Text
        );
        Assert.Single((await (await SignInAsync("t1")).GetAsync("sites?q=bücher.example")).Each("sites", "subject"));
    }

    [Fact]
    public async Task Pages_cover_every_match_once()
    {
        var names = Enumerable.Range(10, 14).Select(i => $"page{i}.example.org").ToList();
        await Engine
            .Part<SiteDirectory>()
            .SetAsync([.. names.Select(name => new SiteChange(DomainName.Parse(name)) { Tenant = "t1" })], default);
        var admin = await SignInAsync();

        var first = await admin.GetAsync("sites?q=PAGE&limit=7");
        var second = await admin.GetAsync($"sites?q=PAGE&limit=7&after={first["next"]}");
        Assert.Equal(names, first.Each("sites", "subject").Concat(second.Each("sites", "subject")));
        Assert.Null(second["next"]);
        Assert.Equal(["victim.example.com"], (await admin.GetAsync("sites?tenant=victim")).Each("sites", "subject"));
        Assert.Empty((await admin.GetAsync("sites?failing=true")).Each("sites", "subject"));
        foreach (
            var query in new[]
            {
                "limit=0",
                "limit=501",
                "limit=x",
                "failing=maybe",
                "after=%2F",
                "q=a&q=b",
                "q=%00",
                "q=" + new string('a', 257),
            }
        )
        {
            (await admin.GetAsync($"sites?{query}")).IsProblem(400, "invalid");
        }
    }

    [Fact]
    public async Task A_body_is_small_flat_json()
    {
        var admin = await SignInAsync();
        var full = """{"subject": "big.example.org"}""".PadRight(JsonBody.MaxBytes);
        (await admin.PostAsync("sites", full + " ")).IsProblem(413, "too-large");
        (
            await admin.SendAsync("POST", "sites", full + " ", request =>
                request.Headers.TransferEncodingChunked = true
            )
        ).IsProblem(413, "too-large");
        (await admin.PostAsync("sites", full)).Is(201);
        foreach (var (method, path) in Routes.Where(route => route.Method is "POST" or "PATCH"))
        {
            (
                await admin.SendAsync(method, path.Replace("{subject}", "big.example.org"), "{}", request =>
                    request.Content.Headers.ContentType = new("text/plain")
                )
            ).IsProblem(415, "not-json");
        }

        string[] rests =
        [
            "\"SUBJECT\": \"b.example.org\"",
            "\"altnames\": [null]",
            "\"altnames\": \"x\"",
            "\"settings\": {\"profile\": \"\\ud800\"}",
            "\"settings\": {\"profile\": " + new string('[', 20_000),
        ];
        foreach (
            var body in rests
                .Select(rest => $"{{\"subject\": \"a.example.org\", {rest}}}")
                .Concat(["", "{", "null", "[]", "{\"subject\": null}", "{} {}"])
        )
        {
            (await admin.PostAsync("sites", body)).IsProblem(400, "invalid");
        }
    }
}
