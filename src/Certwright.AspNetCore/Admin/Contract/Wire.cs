using System.Text.Json;
using System.Text.Json.Serialization;
using System.Text.Json.Serialization.Metadata;

namespace Certwright.AspNetCore.Admin;

/// <summary>How the API spells its JSON, whatever the host has chosen for its own.</summary>
internal static class Wire
{
    public static readonly JsonSerializerOptions Options = new(JsonSerializerDefaults.Web)
    {
        AllowDuplicateProperties = false,
        NumberHandling = JsonNumberHandling.Strict,
        TypeInfoResolver = new DefaultJsonTypeInfoResolver(),
    };

    public static string Word(Enum value) => JsonNamingPolicy.CamelCase.ConvertName(value.ToString());

    /// <summary>In UTC and whole seconds, as the CLI writes times.</summary>
    public static DateTime? Time(DateTimeOffset? time) =>
        time?.UtcDateTime.AddTicks(-(time.Value.UtcTicks % TimeSpan.TicksPerSecond));
}
