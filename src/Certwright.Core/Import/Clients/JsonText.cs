using System.Text.Json.Nodes;

namespace Certwright.Import.Clients;

/// <summary>Reads other clients' JSON, in which any part may be missing or of another type.</summary>
internal static class JsonText
{
    public static JsonNode? At(this JsonNode? node, params ReadOnlySpan<string> path)
    {
        foreach (var key in path)
        {
            node = (node as JsonObject)?[key];
        }

        return node;
    }

    public static string? TextAt(this JsonNode? node, params ReadOnlySpan<string> path) =>
        node.At(path) is JsonValue value && value.TryGetValue<string>(out var text) && text.Length > 0 ? text : null;

    /// <summary>The first e-mail contact of an account object (RFC 8555, section 7.1.2).</summary>
    public static string? Mailto(this JsonNode? account)
    {
        var contacts = (account.At("contact") as JsonArray ?? []).Select(contact => contact.TextAt());
        return contacts.FirstOrDefault(contact => contact?.StartsWith("mailto:", StringComparison.Ordinal) == true);
    }
}
