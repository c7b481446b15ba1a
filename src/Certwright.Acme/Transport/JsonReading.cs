using System.Globalization;
using System.Text.Json;

namespace Certwright.Acme;

/// <summary>Reads a CA's JSON tolerantly: a member that is absent or of another kind reads as nothing.</summary>
internal static class JsonReading
{
    public static JsonElement Member(this JsonElement json, string name) =>
        json.ValueKind == JsonValueKind.Object && json.TryGetProperty(name, out var value) ? value : default;

    public static string? AsText(this JsonElement json) =>
        json.ValueKind == JsonValueKind.String ? json.GetString() : null;

    public static Uri? AsUrl(this JsonElement json) =>
        Uri.TryCreate(json.AsText(), UriKind.Absolute, out var url) && !url.IsFile ? url : null;

    public static string? Text(this JsonElement json, string name) => json.Member(name).AsText();

    public static Uri? Url(this JsonElement json, string name) => json.Member(name).AsUrl();

    public static Uri RequiredUrl(this JsonElement json, string name) => json.Url(name) ?? throw Missing(name);

    public static bool Flag(this JsonElement json, string name) => json.Member(name).ValueKind == JsonValueKind.True;

    public static IEnumerable<JsonElement> Items(this JsonElement json, string name) =>
        json.Member(name) is { ValueKind: JsonValueKind.Array } array ? array.EnumerateArray() : [];

    public static string[] Texts(this JsonElement json, string name) =>
        [.. json.Items(name).Select(AsText).OfType<string>()];

    public static DateTimeOffset? Time(this JsonElement json, string name) =>
        DateTimeOffset.TryParse(
            json.Text(name),
            CultureInfo.InvariantCulture,
            DateTimeStyles.AssumeUniversal,
            out var time
        )
            ? time
            : null;

    public static AcmeStatus Status(this JsonElement json) =>
        json.Text("status") switch
        {
            "pending" => AcmeStatus.Pending,
            "ready" => AcmeStatus.Ready,
            "processing" => AcmeStatus.Processing,
            "valid" => AcmeStatus.Valid,
            "invalid" => AcmeStatus.Invalid,
            "deactivated" => AcmeStatus.Deactivated,
            "expired" => AcmeStatus.Expired,
            "revoked" => AcmeStatus.Revoked,
            _ => AcmeStatus.Unknown,
        };

    public static JsonException Missing(string name) => new($"it has no usable '{name}'");
}
