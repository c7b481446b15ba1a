using Certwright.Shared;

namespace Certwright.Import.Certbot;

/// <summary>A renewal file or cli.ini, in the dialect of Python's configobj.</summary>
internal sealed class CertbotFile
{
    private const int MaxBytes = 1024 * 1024;

    /// <summary>All settings but the webroot map; certbot uses no name in two sections.</summary>
    public Dictionary<string, string> Values { get; } = [];

    public Dictionary<string, string> WebrootMap { get; } = new(StringComparer.OrdinalIgnoreCase);

    /// <summary>Null for a setting that is missing, empty or Python's None.</summary>
    public string? this[string key] =>
        Values.GetValueOrDefault(key) is { Length: > 0 } and not "None" and var value ? value : null;

    /// <summary>A file that does not exist is empty.</summary>
    public static CertbotFile Read(string path)
    {
        var file = new CertbotFile();
        var target = file.Values;
        foreach (var line in (TextFile.Read(path, MaxBytes) ?? "").Split(['\r', '\n'], StringSplitOptions.TrimEntries))
        {
            if (line.StartsWith('['))
            {
                target = line.Contains("webroot_map", StringComparison.Ordinal) ? file.WebrootMap : file.Values;
            }
            else if (
                line is not ['#' or ';', ..]
                && line.Split('=', 2, StringSplitOptions.TrimEntries) is [var key, var value]
            )
            {
                target[Unquote(key)] = Unquote(value);
            }
        }

        return file;
    }

    // A list of one is written with a final comma.
    private static string Unquote(string text) =>
        text is [var quote and ('"' or '\''), ..] && text.IndexOf(quote, 1) is > 0 and var end
            ? text[1..end]
            : text.Split('#')[0].Trim().TrimEnd(',');
}
