using System.Text.Json;

namespace Certwright.PluginSdk;

/// <summary>
/// A place in a JSON reply. Reading one that is missing or of another kind throws an <see cref="ApiException"/> that
/// names it, so that a changed API or a proxy's page is never taken for an empty list.
/// </summary>
public sealed class ApiValue
{
    private readonly string _call;
    private readonly string _path;

    internal ApiValue(JsonElement element, string call, string path)
    {
        Element = element;
        _call = call;
        _path = path;
    }

    /// <summary>The JSON itself, to send back unchanged. It is undefined if the value is missing.</summary>
    public JsonElement Element { get; }

    /// <summary>Whether there is a value other than null.</summary>
    public bool Exists => Element.ValueKind is not (JsonValueKind.Undefined or JsonValueKind.Null);

    /// <summary>A string, or a number or Boolean as it was written, so that ids of either kind read alike.</summary>
    public string Text => TextOrNull ?? throw Missing("text");

    /// <summary><see cref="Text"/>, or null where that would throw.</summary>
    public string? TextOrNull =>
        Element.ValueKind switch
        {
            JsonValueKind.String => Element.GetString(),
            JsonValueKind.Number or JsonValueKind.True or JsonValueKind.False => Element.GetRawText(),
            _ => null,
        };

    /// <summary>A whole number.</summary>
    public int Number =>
        Element.ValueKind is JsonValueKind.Number && Element.TryGetInt32(out var number)
            ? number
            : throw Missing("number");

    /// <summary>The items of an array.</summary>
    public IEnumerable<ApiValue> Items =>
        Element.ValueKind is JsonValueKind.Array
            ? Element.EnumerateArray().Select((item, index) => new ApiValue(item, _call, $"{_path}[{index}]"))
            : throw Missing("list");

    /// <summary>A property, which need not exist.</summary>
    public ApiValue this[string name] =>
        new(
            Element.ValueKind is JsonValueKind.Object && Element.TryGetProperty(name, out var value) ? value : default,
            _call,
            $"{_path}.{name}"
        );

    private ApiException Missing(string kind) =>
        new($"{_call} gave a reply with no {kind} at {_path}.") { Remedy = "Check baseUrl, and any proxy on the way." };
}
