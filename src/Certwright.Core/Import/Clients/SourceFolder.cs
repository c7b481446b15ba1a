using Certwright.Configuration;

namespace Certwright.Import.Clients;

/// <summary>What every reader of another client's folder needs.</summary>
internal static class SourceFolder
{
    /// <summary>The files that match, in order. A folder that does not exist has none.</summary>
    /// <exception cref="ConfigException">The folder cannot be listed.</exception>
    public static List<string> List(string folder, string pattern, int depth = 0)
    {
        var how = new EnumerationOptions
        {
            RecurseSubdirectories = depth > 0,
            MaxRecursionDepth = depth,
            IgnoreInaccessible = false,
        };
        return Sorted(folder, () => Directory.EnumerateFiles(folder, pattern, how));
    }

    /// <summary>The folders that are directly in this one, in order.</summary>
    /// <exception cref="ConfigException">The folder cannot be listed.</exception>
    public static List<string> ListFolders(string folder) =>
        Sorted(folder, () => Directory.EnumerateDirectories(folder));

    public static ConfigException Problem(string path, string message) =>
        new(new ConfigProblem(new(path, "all of it"), message));

    /// <summary>Whether a setting can hold the text, and mean by it what the source did.</summary>
    public static bool IsLiteral(string text) => !References.AppearIn(text) && !LegacyText.HasLostLetters(text);

    /// <summary>The CA that a source names. Let's Encrypt kept its v1 accounts for v2.</summary>
    /// <exception cref="FormatException">It is no CA that we can use.</exception>
    public static CaDirectory ParseCa(string url) =>
        CaDirectory.Parse(
            url switch
            {
                "https://acme-v01.api.letsencrypt.org/directory" => "letsencrypt",
                "https://acme-staging.api.letsencrypt.org/directory" => "letsencrypt-staging",
                _ when !IsLiteral(url) => throw new FormatException("Its server is not a URL."),
                _ => url,
            }
        );

    private static List<string> Sorted(string folder, Func<IEnumerable<string>> list)
    {
        try
        {
            return Directory.Exists(folder) ? [.. list().Order(StringComparer.Ordinal)] : [];
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            throw Problem(folder, $"It cannot be read ({e.Message}). Run the import as its owner, or as root.");
        }
    }
}
