using Certwright.Configuration;

namespace Certwright.Cli.Sites;

/// <summary>
/// The flags for a site's <c>issue</c>, <c>origin</c> and <c>metadata</c>. An empty value removes the setting.
/// </summary>
internal sealed class ExtraFlags
{
    private readonly Dictionary<string, Option<string>> _flags = new()
    {
        [SiteExtras.Issue] = Flags
            .Text(
                "--issue",
                "WHEN",
                "When to order: auto (the default); fallback, when an uploaded certificate nears expiry; or never."
            )
            .Suggesting("auto", "fallback", "never"),
        [SiteExtras.Origin] = Flags.Text(
            "--origin",
            "NAME",
            "The app that `serve` proxies to, by its name in origins."
        ),
        [SiteExtras.Metadata] = Flags.Text(
            "--metadata",
            "JSON",
            "Your own data, up to 4 KB, included in the site's events."
        ),
    };

    public ExtraFlags(Command command)
    {
        foreach (var flag in _flags.Values)
        {
            command.Add(flag);
        }
    }

    public void AddTo(JsonObject settings, Session session, ConfigSnapshot config)
    {
        foreach (var (key, flag) in _flags.Where(pair => session.Has(pair.Value)))
        {
            var text = session.Get(flag)!;
            var value = text.Length == 0 ? null : Parse(key, text);
            if (value is not null && SiteExtras.ProblemOf(key, value, config) is { } problem)
            {
                throw new UsageException($"{flag.Name}: {problem}");
            }

            settings[key] = value;
        }
    }

    private static JsonNode Parse(string key, string text)
    {
        try
        {
            return key == SiteExtras.Metadata ? Flags.ParseObject(text) : JsonValue.Create(text);
        }
        catch (FormatException e)
        {
            throw new UsageException($"--{key}: {e.Message}");
        }
    }
}
