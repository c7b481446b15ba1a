using System.Text.RegularExpressions;
using Certwright.Storage.FileSystem.Files;

namespace Certwright.Storage.FileSystem.Store;

/// <summary>Greenlock's spelling of URLs, subjects and accounts as paths, wherever that spelling is safe.</summary>
internal static partial class PathNames
{
    public const string Accounts = "accounts";

    /// <summary>
    /// The URL without its scheme, or null when that could lead outside the store or into something else in it.
    /// </summary>
    public static string? OfUrl(string url)
    {
        var path = Scheme().Replace(url, "").TrimEnd('/');
        var parts = path.Split('/');
        return
            url == "local"
            || (
                path.Length <= 400
                && parts.Length <= 10
                && !Reserved().IsMatch(parts[0])
                && parts.All(Segment().IsMatch)
            )
            ? string.Join(Path.DirectorySeparatorChar, parts.Select(ForWindows))
            : null;
    }

    /// <summary>The URL that Greenlock would have had for a path that <see cref="OfUrl"/> gives.</summary>
    public static string ToUrl(string path) =>
        path == "local" ? path : "https://" + path.Replace(Path.DirectorySeparatorChar, '/');

    /// <summary>A name that no other text has, and that a person can still recognise.</summary>
    public static string Unique(string text) =>
        $"{Unplain().Replace(text[..Math.Min(text.Length, 60)], "_")}~{Disk.Hash(text)}";

    public static string OfSubject(DomainName subject) => ForWindows(subject.Value.Replace('*', '_'));

    public static DomainName? ToSubject(string name) =>
        DomainName.TryParse(
            name.StartsWith("_.", StringComparison.Ordinal) ? $"*{name[1..]}" : name,
            out var subject,
            out _
        )
        && OfSubject(subject) == name
            ? subject
            : null;

    /// <summary>
    /// Greenlock's file name for an account, which several names can share; or null when there can be no such file.
    /// </summary>
    public static string? OfAccount(string name) =>
        name.Length is > 0 and <= 240 ? ForWindows(NotInAccountFile().Replace(name, "_")) + ".json" : null;

    private static string ForWindows(string name) =>
        OperatingSystem.IsWindows() ? NotOnWindows().Replace(name, "_") : name;

    [GeneratedRegex("^https?://", RegexOptions.IgnoreCase)]
    private static partial Regex Scheme();

    [GeneratedRegex(
        @"^(accounts|live|staging|local|local-ca|plugins|.*\.(json|jsonl|bak|db|sqlite|pem))\z",
        RegexOptions.IgnoreCase
    )]
    private static partial Regex Reserved();

    [GeneratedRegex(@"^(?!\.)[!-~-[\\]]{1,200}(?<!\.)\z")]
    private static partial Regex Segment();

    [GeneratedRegex("[^A-Za-z0-9@-]")]
    private static partial Regex Unplain();

    [GeneratedRegex(@"\.\.|[\\/]|[^!-~]")]
    private static partial Regex NotInAccountFile();

    // The second branch puts a mark in front of a device's name, such as con.example.com.
    [GeneratedRegex(@"[:*?""<>|]|^(?=(con|prn|aux|nul|com\d|lpt\d)(\.|\z))", RegexOptions.IgnoreCase)]
    private static partial Regex NotOnWindows();
}
