using System.Text.RegularExpressions;

namespace Certwright.Import.Certbot;

/// <summary>A renewal file, in the dialect of Python's configobj, or cli.ini, in that of ConfigArgParse.</summary>
internal sealed partial class CertbotFile
{
    private const int MaxBytes = 1024 * 1024;

    /// <summary>All settings but the webroot map; certbot uses no name in two sections.</summary>
    public Dictionary<string, string> Values { get; } = [];

    public Dictionary<string, string> WebrootMap { get; } = new(StringComparer.OrdinalIgnoreCase);

    /// <summary>Null for a setting that is missing, empty or Python's None.</summary>
    public string? this[string key] =>
        Values.GetValueOrDefault(key) is { Length: > 0 } and not "None" and var value ? value : null;

    public bool IsOn(string key) => this[key]?.ToUpperInvariant() is "TRUE" or "YES" or "ON";

    public bool IsOff(string key) => this[key]?.ToUpperInvariant() is "FALSE" or "NO" or "OFF";

    /// <summary>A file that does not exist is empty.</summary>
    public static CertbotFile Read(string path)
    {
        var file = new CertbotFile();
        var inWebrootMap = false;
        var text = LegacyText.Read(path, MaxBytes) ?? "";
        foreach (var line in text.Split(['\r', '\n'], StringSplitOptions.TrimEntries))
        {
            if (line.StartsWith('['))
            {
                inWebrootMap = line.Contains("webroot_map", StringComparison.Ordinal);
            }
            else if (inWebrootMap)
            {
                file.AddWebroot(line);
            }
            else if (Option().Match(line) is { Success: true } option)
            {
                file.Values[option.Groups["key"].Value] = Unquote(option.Groups["value"].Value);
            }
        }

        return file;
    }

    // Keys are shown to the user, so no part of a hook's command may be taken for one. Only cli.ini may have dashes
    // before a key, and a colon or just a space after it.
    [GeneratedRegex(@"^(--)?(?<key>[A-Za-z][\w-]*)(\s*[=:]\s*|\s+)(?<value>.*)$", RegexOptions.ExplicitCapture)]
    private static partial Regex Option();

    private void AddWebroot(string line)
    {
        if (line is not ['#' or ';', ..] && line.Split('=', 2, StringSplitOptions.TrimEntries) is [var name, var root])
        {
            WebrootMap[Unquote(name)] = Unquote(root);
        }
    }

    // A list of one is written with a final comma.
    private static string Unquote(string text) =>
        text is [var quote and ('"' or '\''), ..] && text.IndexOf(quote, 1) is > 0 and var end
            ? text[1..end]
            : text.Split('#')[0].Trim().TrimEnd(',');
}
