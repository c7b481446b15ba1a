using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Nodes;

namespace Certwright.Storage.FileSystem.Files;

/// <summary>The versioned JSON objects that this plugin keeps for itself.</summary>
internal static class StoredJson
{
    private const int Version = 1;

    private static readonly JsonSerializerOptions Plain = new()
    {
        Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping,
    };
    private static readonly JsonDocumentOptions Strict = new() { AllowDuplicateProperties = false };

    public static JsonObject New(params ReadOnlySpan<(string Key, JsonNode? Value)> members)
    {
        var json = new JsonObject { ["formatVersion"] = Version };
        foreach (var (key, value) in members)
        {
            if (value is not null)
            {
                json[key] = value;
            }
        }

        return json;
    }

    public static byte[] Line(JsonObject json)
    {
        var bytes = System.Text.Encoding.UTF8.GetBytes(json.ToJsonString(Plain) + "\n");
        return bytes.Length <= Disk.MaxFileBytes
            ? bytes
            : throw new IOException("The content is larger than the limit of 16 MB.");
    }

    /// <summary>Gives null for text that is not a JSON object.</summary>
    /// <exception cref="CertwrightException">A newer release wrote it.</exception>
    public static JsonObject? TryParse(string? text, string path)
    {
        try
        {
            return text is null ? null : Versioned(JsonNode.Parse(text, documentOptions: Strict) as JsonObject, path);
        }
        catch (JsonException)
        {
            return null;
        }
    }

    public static JsonObject? Versioned(JsonObject? json, string path) =>
        json?["formatVersion"] is JsonValue value && value.TryGetValue(out double version) && version > Version
            ? throw new CertwrightException($"{path} is from a newer release: this one reads format {Version}.")
            {
                Remedy = "Upgrade Certwright.",
            }
            : json;

    public static string? Text(this JsonNode? json, string key) =>
        json is JsonObject members && members[key] is JsonValue value && value.TryGetValue(out string? text)
            ? text
            : null;

    public static CertwrightException Damaged(string path, string otherwise) =>
        new($"{path} is damaged: it is empty, cut short or not in the expected form.")
        {
            Remedy = $"Restore it from a backup, or {otherwise}.",
        };
}
