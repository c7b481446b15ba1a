using Certwright.AspNetCore.Admin;
using Certwright.Tenants;
using static Certwright.Release.Tests.Generated.Markdown;

namespace Certwright.Release.Tests.Generated;

/// <summary>The admin API's own OpenAPI document, as a page.</summary>
internal static class AdminApiPage
{
    public static IEnumerable<string> Lines(CertwrightEngine engine)
    {
        var document = OpenApi.Describe(Routes.All(engine, new(engine.Sites, engine.Time, CancellationToken.None)));
        var objects = document["components"]["schemas"].AsObject();
        var operations = document["paths"]
            .AsObject()
            .SelectMany(path =>
                path.Value.AsObject()
                    .Select(method => (Title: $"{method.Key.ToUpperInvariant()} {path.Key}", Json: method.Value))
            );
        var requests = operations.Select(operation => NameOf(SchemaOf(operation.Json["requestBody"]))).ToHashSet();
        var replies = objects
            .Where(each => !requests.Contains(each.Key))
            .OrderBy(each => each.Key, StringComparer.Ordinal);
        return
        [
            .. Head("Admin API routes", "the API's OpenAPI document"),
            .. Paragraph(
                $"Every path is under `{AdminApi.Prefix}`, and `{{subject}}` is a site's first name. A request with a",
                "body needs `Content-Type: application/json`. An error is a [Problem](#problem), as",
                "`application/problem+json`. Times are ISO 8601, in UTC.",
                "Replies may gain fields and values, but a field keeps its name and type.",
                "[Admin API and dashboard](../admin.md) covers tokens, permissions and limits."
            ),
            .. Heading(2, "Routes"),
            .. operations.SelectMany(operation => Operation(operation.Title, operation.Json, objects)),
            .. Heading(2, "Settings that an operator may change"),
            .. Paragraph($"On a site or in the defaults: {Code(AllowedSettings.OfSites)}."),
            .. Paragraph(
                $"The defaults also take {Code(AllowedSettings.OfDefaults.Except(AllowedSettings.OfSites))}, and a site",
                "takes what a tenant may set."
            ),
            .. Heading(2, "Replies"),
            .. replies.SelectMany(reply => Reply(reply.Key, reply.Value)),
        ];
    }

    private static IEnumerable<string> Reply(string name, JsonNode schema) =>
        [.. Heading(3, name), .. Table(["Field", "Type", "Meaning"], Fields(name, schema))];

    private static IEnumerable<string> Operation(string title, JsonNode operation, JsonObject objects)
    {
        var query = operation["parameters"]
            .AsArray()
            .Where(parameter => (string)parameter["in"] == "query")
            .Select(parameter => Row((string)parameter["name"], parameter["schema"], parameter, title));
        var request = NameOf(SchemaOf(operation["requestBody"]));
        string[][] body = request is null ? [] : [.. Fields(request, objects[request])];
        var emptyBody = request is not null && body.Length == 0 ? " Send `{}` as the body." : "";
        return
        [
            .. Heading(3, title),
            .. Paragraph($"{Meaning((string)operation["summary"], title)}{emptyBody} {Answer(operation["responses"])}"),
            .. Table(["In the query", "Type", "Meaning"], query),
            .. Table(["In the body", "Type", "Meaning"], body),
        ];
    }

    private static string Answer(JsonNode responses)
    {
        var successes = responses.AsObject().Where(response => response.Key != "default").ToList();
        var statuses = string.Join(" or ", successes.Select(response => response.Key));
        var content = successes[0].Value["content"]?.AsObject().Single();
        var what = NameOf(content?.Value["schema"]) is { } name
            ? LinkTo(name, name)
            : (content is null ? "no body" : Code(content.Value.Key));
        return $"Answers {statuses}, with {what}.";
    }

    private static IEnumerable<string[]> Fields(string name, JsonNode schema) =>
        (schema["properties"]?.AsObject() ?? []).Select(field => Row(field.Key, field.Value, field.Value, name));

    private static string[] Row(string name, JsonNode schema, JsonNode described, string owner) =>
        [Code(name), TypeOf(schema), Meaning((string)described["description"], $"{name} of {owner}")];

    private static string TypeOf(JsonNode schema)
    {
        if (NameOf(schema) is { } name)
        {
            return LinkTo(name, name);
        }

        if (schema["anyOf"] is JsonArray choices)
        {
            return string.Join(" or ", choices.Select(TypeOf));
        }

        var types = schema["type"] is JsonArray several ? several.GetValues<string>() : [(string)schema["type"]];
        return string.Join(" or ", types.Select(type => Refined(type, schema)));
    }

    private static string Refined(string type, JsonNode schema) =>
        type switch
        {
            "array" => CollectionOf("list", TypeOf(schema["items"])),
            "string" => (string)schema["format"] ?? type,
            "object" when NameOf(schema["additionalProperties"] as JsonObject) is { } name => CollectionOf(
                "map",
                LinkTo(name, name)
            ),
            _ => type,
        };

    private static JsonNode SchemaOf(JsonNode body) => body?["content"].AsObject().Single().Value["schema"];

    private static string NameOf(JsonNode schema) => ((string)schema?["$ref"])?.Split('/')[^1];
}
