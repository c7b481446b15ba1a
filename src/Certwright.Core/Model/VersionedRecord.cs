using System.Text.Json;
using System.Text.Json.Serialization;

namespace Certwright;

/// <summary>JSON that the engine hands to plugins to keep. Each carries its format's version.</summary>
internal abstract record VersionedRecord
{
    private const int Current = 1;

    private static readonly JsonSerializerOptions Options = new(JsonSerializerDefaults.Web)
    {
        DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingDefault,
        IgnoreReadOnlyProperties = true,
    };

    [JsonPropertyName("v")]
    [JsonPropertyOrder(-1)]
    public int Version { get; init; } = Current;

    /// <summary>Null for no text, and for text that is damaged: all of it can be worked out again.</summary>
    /// <exception cref="NewerFormatException">A later release wrote it.</exception>
    public static T? Read<T>(string? json)
        where T : VersionedRecord
    {
        if (json is null)
        {
            return null;
        }

        try
        {
            // What this release wrote starts so, and needs no first pass.
            if (json.StartsWith("{\"v\":1,", StringComparison.Ordinal))
            {
                return JsonSerializer.Deserialize<T>(json, Options);
            }

            using var document = JsonDocument.Parse(json);
            var root = document.RootElement;
            if (root.ValueKind != JsonValueKind.Object)
            {
                return null;
            }

            if (IsNewer(root))
            {
                throw new NewerFormatException();
            }

            return root.Deserialize<T>(Options);
        }
        catch (JsonException)
        {
            return null;
        }
    }

    public string ToJson() => JsonSerializer.Serialize(this, GetType(), Options);

    /// <summary>Some of these hold keys.</summary>
    public sealed override string ToString() => GetType().Name;

    private static bool IsNewer(JsonElement root) =>
        root.TryGetProperty("v", out var version)
        && version.ValueKind == JsonValueKind.Number
        && version.GetDouble() > Current;
}
