using System.Text.Json;

namespace Certwright.PluginSdk;

/// <summary>Finds the provider's own words in a failing reply, and makes them safe to show.</summary>
internal static class ErrorText
{
    private const int MaxLength = 300;

    public static string Of(ApiReply reply)
    {
        if (reply.Json.Exists)
        {
            return string.Join("; ", Words(reply.Json.Element, wanted: false).Distinct());
        }

        if (!reply.Text.AsSpan().TrimStart().StartsWith('<'))
        {
            return reply.Text;
        }

        var leaves = reply
            .ReadXml()
            ?.DescendantsAndSelf()
            .Where(element => !element.HasElements && IsTelling(element.Name.LocalName));
        return string.Join("; ", leaves?.Select(element => element.Value) ?? []);
    }

    /// <summary>Secrets go before the text is cut short, or the start of one could be left.</summary>
    public static string Clean(string text, IEnumerable<string?> secrets)
    {
        var spellings = secrets
            .Select(secret => secret?.Trim() ?? "")
            .Where(secret => secret != "")
            .SelectMany(secret => (string[])[secret, Uri.EscapeDataString(secret)]);
        foreach (var secret in spellings.OrderByDescending(secret => secret.Length))
        {
            text = text.Replace(secret, "***", StringComparison.OrdinalIgnoreCase);
        }

        var line = string.Concat(text.Trim().Take(MaxLength).Select(c => char.IsControl(c) ? ' ' : c));
        return text.AsSpan().Trim().Length > MaxLength ? line + "..." : line;
    }

    private static IEnumerable<string> Words(JsonElement json, bool wanted) =>
        json.ValueKind switch
        {
            JsonValueKind.Object => json.EnumerateObject()
                .SelectMany(property =>
                    Words(
                        property.Value,
                        IsTelling(property.Name) || (wanted && property.Value.ValueKind is JsonValueKind.Array)
                    )
                ),
            JsonValueKind.Array => json.EnumerateArray().SelectMany(item => Words(item, wanted)),
            JsonValueKind.String or JsonValueKind.Number when wanted => [json.ToString()],
            _ => [],
        };

    private static bool IsTelling(string name) =>
        name.ToLowerInvariant()
            is "code"
                or "message"
                or "msg"
                or "error"
                or "errors"
                or "reason"
                or "details"
                or "description"
                or "error_description";
}
