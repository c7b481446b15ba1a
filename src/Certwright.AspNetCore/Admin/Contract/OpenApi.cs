using System.ComponentModel;
using System.Globalization;
using System.Text.Json.Nodes;
using System.Text.Json.Schema;
using Microsoft.AspNetCore.WebUtilities;

namespace Certwright.AspNetCore.Admin;

/// <summary>Writes the OpenAPI 3.1 document from the routes and the types that they really take and give.</summary>
internal sealed class OpenApi
{
    private readonly JsonObject _schemas = [];

    public static JsonObject Describe(IEnumerable<Route> routes)
    {
        var document = new OpenApi();
        return new()
        {
            ["openapi"] = "3.1.0",
            ["info"] = new JsonObject { ["title"] = "Certwright admin API", ["version"] = "1" },

            // Relative to this document, so that it holds under any prefix.
            ["servers"] = new JsonArray(new JsonObject { ["url"] = "." }),
            ["security"] = new JsonArray(new JsonObject { ["token"] = new JsonArray() }),
            ["paths"] = Map(
                routes.GroupBy(route => route.Path),
                path => path.Key,
                path => Map(path, route => route.Method.ToLowerInvariant(), document.Operation)
            ),
            ["components"] = new JsonObject
            {
                ["securitySchemes"] = new JsonObject
                {
                    ["token"] = new JsonObject { ["type"] = "http", ["scheme"] = "bearer" },
                },
                ["schemas"] = document._schemas,
            },
        };
    }

    private static JsonObject Map<T>(IEnumerable<T> items, Func<T, string> key, Func<T, JsonNode?> value) =>
        new(items.Select(item => KeyValuePair.Create(key(item), value(item))));

    private static JsonObject Parameter(string name, string place, string type, string description) =>
        new()
        {
            ["name"] = name,
            ["in"] = place,
            ["required"] = place == "path",
            ["description"] = description,
            ["schema"] = new JsonObject { ["type"] = type },
        };

    private static bool IsOurs(Type type) => type.Assembly == typeof(OpenApi).Assembly;

    private JsonObject Operation(Route route)
    {
        var parameters = route.Query.Select(query => Parameter(query.Name, "query", query.Type, query.Description));
        if (route.Path.Contains("{subject}", StringComparison.Ordinal))
        {
            parameters = parameters.Append(Parameter("subject", "path", "string", "The site's subject."));
        }

        var responses = Map(
            route.Statuses,
            status => status.ToString(CultureInfo.InvariantCulture),
            status => Body(ReasonPhrases.GetReasonPhrase(status), route.Gives)
        );
        responses["default"] = Body("A problem.", typeof(Problem));
        var operation = new JsonObject
        {
            ["operationId"] = route.Name,
            ["summary"] = route.OperatorOnly ? $"{route.Summary} For operators only." : route.Summary,
            ["parameters"] = new JsonArray([.. parameters]),
            ["responses"] = responses,
        };
        if (route.Takes is not null)
        {
            operation["requestBody"] = Body("Always send the content type, even with no field to set.", route.Takes);
            operation["requestBody"]!["required"] = true;
        }

        return operation;
    }

    private JsonObject Body(string description, Type? type)
    {
        var body = new JsonObject { ["description"] = description };
        if (type is not null)
        {
            var schema = IsOurs(type) ? Refer(type) : new() { ["type"] = type == typeof(string) ? "string" : "object" };
            body["content"] = new JsonObject { [MediaTypeOf(type)] = new JsonObject { ["schema"] = schema } };
        }

        return body;
    }

    private static string MediaTypeOf(Type type)
    {
        if (type == typeof(string))
        {
            return Reply.Pem;
        }

        return type == typeof(Problem) ? Refusal.ContentType : "application/json";
    }

    private JsonObject Refer(Type type)
    {
        if (_schemas.TryAdd(type.Name, null))
        {
            _schemas[type.Name] = Wire.Options.GetJsonSchemaAsNode(
                type,
                new() { TreatNullObliviousAsNonNullable = true, TransformSchemaNode = Refine }
            );
        }

        return new() { ["$ref"] = $"#/components/schemas/{type.Name}" };
    }

    private JsonNode Refine(JsonSchemaExporterContext context, JsonNode schema)
    {
        if (!context.Path.IsEmpty && IsOurs(context.TypeInfo.Type))
        {
            var reference = Refer(context.TypeInfo.Type);
            schema =
                context.PropertyInfo?.IsGetNullable == true
                    ? new JsonObject { ["anyOf"] = new JsonArray(reference, new JsonObject { ["type"] = "null" }) }
                    : reference;
        }

        var property = context.PropertyInfo?.AttributeProvider;
        var descriptions = property?.GetCustomAttributes(typeof(DescriptionAttribute), inherit: true);
        if (schema is JsonObject && descriptions is [DescriptionAttribute described])
        {
            schema["description"] = described.Description;
        }

        return schema;
    }
}
