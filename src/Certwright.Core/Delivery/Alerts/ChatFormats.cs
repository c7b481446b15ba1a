using System.Text.Json.Nodes;
using Certwright.Configuration;

namespace Certwright.Delivery;

/// <summary>An alert as chat services take it. Its text is never read as markup, a link or a mention.</summary>
internal static class ChatFormats
{
    // Teams takes 28 KB, and JSON may spell a character in twelve bytes.
    private const int MostLines = 20;
    private const int MostBytes = 24_000;

    public static JsonObject Render(HookFormat format, Alert alert)
    {
        for (var lines = MostLines; ; lines /= 2)
        {
            var body = format == HookFormat.Slack ? Slack(alert, lines) : Teams(alert, lines);
            if (lines == 0 || body.ToJsonString().Length <= MostBytes)
            {
                return body;
            }
        }
    }

    private static JsonObject Slack(Alert alert, int lines) =>
        new()
        {
            ["text"] = string.Join('\n', alert.LinesUpTo(lines).Prepend(alert.Title))
                .Replace("&", "&amp;", StringComparison.Ordinal)
                .Replace("<", "&lt;", StringComparison.Ordinal)
                .Replace(">", "&gt;", StringComparison.Ordinal),
            ["mrkdwn"] = false,
            ["unfurl_links"] = false,
            ["unfurl_media"] = false,
        };

    /// <summary>An Adaptive Card, for a Workflows webhook.</summary>
    private static JsonObject Teams(Alert alert, int lines)
    {
        var card = new JsonObject
        {
            ["$schema"] = "http://adaptivecards.io/schemas/adaptive-card.json",
            ["type"] = "AdaptiveCard",
            ["version"] = "1.2",
            ["body"] = new JsonArray([
                Paragraph(alert.Title, "Bolder"),
                .. alert.LinesUpTo(lines).Select(line => Paragraph(line, "Default")),
            ]),
        };
        var attachment = new JsonObject
        {
            ["contentType"] = "application/vnd.microsoft.card.adaptive",
            ["content"] = card,
        };
        return new() { ["type"] = "message", ["attachments"] = new JsonArray(attachment) };
    }

    // A TextBlock would be read as Markdown, and a TextRun is not.
    private static JsonObject Paragraph(string text, string weight) =>
        new()
        {
            ["type"] = "RichTextBlock",
            ["inlines"] = new JsonArray(
                new JsonObject
                {
                    ["type"] = "TextRun",
                    ["text"] = text,
                    ["weight"] = weight,
                }
            ),
        };
}
