using System.Text.Json;
using System.Text.Json.Nodes;

namespace Certwright.Core.Tests.Support;

internal static class Json
{
    /// <summary>JSON text, or anything that serializes to an object.</summary>
    public static JsonObject Of(object value) =>
        (value is string text ? JsonNode.Parse(text) : JsonSerializer.SerializeToNode(value ?? new { })).AsObject();

    /// <summary>Each key of <paramref name="change"/> replaces that key whole, and a null removes it.</summary>
    public static JsonObject With(this JsonObject target, object change) =>
        new DefaultsChange(Of(change)).ApplyTo(target);
}
