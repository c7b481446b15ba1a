using System.Text.RegularExpressions;
using Certwright.Shared;

namespace Certwright.Configuration;

/// <summary>
/// Resolves <c>${env:NAME}</c> and <c>${file:PATH}</c>, and remembers what it gave out so that no message shows it.
/// </summary>
internal sealed partial class References(PluginContext paths)
{
    private const string Unresolved = "The reference cannot be resolved:";
    private const int MaxFileBytes = 1024 * 1024;

    private readonly Secrets _secrets = new();

    public static bool AppearIn(string text) =>
        text.Contains("${", StringComparison.Ordinal) && Pattern().IsMatch(text);

    /// <summary>Whether the problem is only that this process cannot see what a reference names.</summary>
    public static bool IsUnresolved(ConfigProblem problem) =>
        problem.Message.StartsWith(Unresolved, StringComparison.Ordinal);

    /// <exception cref="FormatException">A variable or file is missing.</exception>
    public string Resolve(string text) => AppearIn(text) ? Pattern().Replace(text, Lookup) : text;

    public void Hide(string secret)
    {
        _secrets.Hide(secret, UrlSecrets.Mask);
        _secrets.HidePathOf(secret);
    }

    /// <summary>For a URL that may be shown, but for its password and tokens.</summary>
    public void HideCredentialsOf(string url) => _secrets.HideCredentialsOf(url);

    /// <summary>Gives the text with every secret and resolved value cut out.</summary>
    public string Scrub(string text) => _secrets.Scrub(text);

    private string Lookup(Match match)
    {
        var name = match.Groups[2].Value.Trim();
        var isVariable = match.Groups[1].Value.Equals("env", StringComparison.OrdinalIgnoreCase);
        var value = isVariable ? ReadVariable(name) : ReadFile(name);
        _secrets.Hide(value, match.Value);
        return value;
    }

    private static string ReadVariable(string name) =>
        Environment.GetEnvironmentVariable(name)
        ?? throw new FormatException(
            $"{Unresolved} the environment variable {name} is not set. Set it for this process."
        );

    private string ReadFile(string name)
    {
        try
        {
            var path = paths.ResolvePath(name);
            return TextFile.Read(path, MaxFileBytes)?.Trim()
                ?? throw new FormatException(
                    $"{Unresolved} the file {path} does not exist. Create it, or fix the path."
                );
        }
        catch (Exception e) when (e is ConfigException or ArgumentException)
        {
            throw new FormatException($"{Unresolved} {e.Message}");
        }
    }

    [GeneratedRegex(@"\$\{(env|file):([^}]{1,1024})\}", RegexOptions.IgnoreCase | RegexOptions.CultureInvariant)]
    private static partial Regex Pattern();
}

/// <summary>
/// A secret that is resolved only when it is needed, so that one which is gone does not stop the work that has no use
/// for it.
/// </summary>
internal sealed record Deferred(string Text, ConfigLocation Location)
{
    public string Resolve(References references)
    {
        try
        {
            var value = references.Resolve(Text);
            references.Hide(value);
            return value;
        }
        catch (FormatException e)
        {
            throw new ConfigException(new ConfigProblem(Location, e.Message));
        }
    }

    public override string ToString() => "[secret]";
}
