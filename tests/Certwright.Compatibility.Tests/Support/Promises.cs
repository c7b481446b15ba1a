using System.Text.Json;

namespace Certwright.Compatibility.Tests;

/// <summary>What a release offered, as lines that today's build must offer too.</summary>
internal static class Promises
{
    public static void AssertKept(IEnumerable<string> released, IEnumerable<string> current)
    {
        var promised = released.ToList();
        Assert.NotEmpty(promised);
        var broken = promised.Except(current).ToList();
        Assert.True(
            broken.Count == 0,
            $"The release has these, and today's build does not:\n{string.Join('\n', broken)}"
        );
    }

    /// <summary>The path of each field, and its type unless it is null. An array's items share one path.</summary>
    public static IEnumerable<string> FieldsOf(JsonNode node, string path)
    {
        var inner = node switch
        {
            JsonObject fields => fields.SelectMany(field => FieldsOf(field.Value, $"{path}.{field.Key}")),
            JsonArray items => items.SelectMany(item => FieldsOf(item, $"{path}[]")),
            _ => [],
        };
        return node is null ? [path] : [path, $"{path} ({TypeOf(node)})", .. inner];
    }

    private static string TypeOf(JsonNode node) =>
        node.GetValueKind() is JsonValueKind.True or JsonValueKind.False ? "Boolean" : $"{node.GetValueKind()}";
}
