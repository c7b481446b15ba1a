using System.Text.Json;
using Certwright.LocalCa.Jose;

namespace Certwright.LocalCa.Protocol;

/// <summary>
/// A JSON object from a client. Whatever is not as the reader expects is refused as malformed, by name.
/// </summary>
internal sealed class JsonInput
{
    private const int MaxDepth = 16;
    private readonly JsonElement _element;
    private readonly string _what;

    private JsonInput(JsonElement element, string what)
    {
        _element =
            element.ValueKind == JsonValueKind.Object
                ? element
                : throw ProblemException.Malformed($"The {what} must be a JSON object.");
        _what = what;
    }

    public string RawText => _element.GetRawText();

    public static JsonInput Parse(ReadOnlySpan<byte> utf8, string what)
    {
        try
        {
            // The parser only finds broken UTF-8 and lone surrogates once a string is read.
            var reader = new Utf8JsonReader(utf8, new JsonReaderOptions { MaxDepth = MaxDepth });
            while (reader.Read())
            {
                _ = reader.TokenType is JsonTokenType.String or JsonTokenType.PropertyName ? reader.GetString() : null;
            }

            return new JsonInput(
                JsonElement.Parse(utf8, new JsonDocumentOptions { AllowDuplicateProperties = false }),
                what
            );
        }
        catch (Exception e) when (e is JsonException or InvalidOperationException)
        {
            throw ProblemException.Malformed($"The {what} is not JSON with unique keys and at most {MaxDepth} levels.");
        }
    }

    public bool Has(string name) => _element.TryGetProperty(name, out _);

    public string Text(string name) => OptionalText(name) ?? throw Missing(name);

    public string? OptionalText(string name) => Find(name, "a string", JsonValueKind.String)?.GetString();

    public byte[] Bytes(string name) =>
        Base64UrlText.TryDecode(Text(name)) ?? throw Wrong(name, "base64url without padding");

    public bool Flag(string name) =>
        Find(name, "true or false", JsonValueKind.True, JsonValueKind.False)?.GetBoolean() ?? false;

    public int? OptionalInteger(string name)
    {
        if (Find(name, "a number", JsonValueKind.Number) is not { } found)
        {
            return null;
        }

        return found.TryGetInt32(out var value) ? value : throw Wrong(name, "a small whole number");
    }

    public JsonInput Object(string name) => OptionalObject(name) ?? throw Missing(name);

    public JsonInput? OptionalObject(string name) =>
        Find(name, "an object", JsonValueKind.Object) is { } found ? new JsonInput(found, name) : null;

    public JsonInput[] Objects(string name) =>
        [
            .. (Find(name, "an array", JsonValueKind.Array) ?? throw Missing(name))
                .EnumerateArray()
                .Select(item => new JsonInput(item, $"entry in \"{name}\"")),
        ];

    public string[]? OptionalTexts(string name) =>
        Find(name, "an array", JsonValueKind.Array)
            ?.EnumerateArray()
            .Select(item =>
                item.ValueKind == JsonValueKind.String ? item.GetString()! : throw Wrong(name, "an array of strings")
            )
            .ToArray();

    private JsonElement? Find(string name, string expected, params ReadOnlySpan<JsonValueKind> kinds)
    {
        if (!_element.TryGetProperty(name, out var value) || value.ValueKind == JsonValueKind.Null)
        {
            return null;
        }

        return kinds.Contains(value.ValueKind) ? value : throw Wrong(name, expected);
    }

    private ProblemException Missing(string name) => ProblemException.Malformed($"The {_what} has no \"{name}\".");

    private ProblemException Wrong(string name, string expected) =>
        ProblemException.Malformed($"\"{name}\" in the {_what} must be {expected}.");
}
