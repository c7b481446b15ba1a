using System.Globalization;
using System.Text.Json.Nodes;

namespace Certwright.LocalCa.Protocol;

internal static class JsonOutput
{
    /// <summary>Adds the member, unless it is null.</summary>
    public static JsonObject With(this JsonObject json, string name, JsonNode? value)
    {
        if (value is not null)
        {
            json[name] = value;
        }

        return json;
    }

    public static JsonArray Strings(IEnumerable<string> values) => [.. values.Select(value => (JsonNode)value)];

    public static JsonNode? Raw(string? json) => json is null ? null : JsonNode.Parse(json);

    /// <summary>The RFC 3339 form of a time in Unix seconds.</summary>
    public static JsonNode? Time(long? seconds) =>
        seconds is null
            ? null
            : DateTimeOffset
                .FromUnixTimeSeconds(seconds.Value)
                .ToString("yyyy-MM-dd'T'HH:mm:ss'Z'", CultureInfo.InvariantCulture);
}
