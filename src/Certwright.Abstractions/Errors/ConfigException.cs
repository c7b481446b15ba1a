namespace Certwright;

/// <summary>The config is wrong. It carries every problem that was found, not only the first.</summary>
/// <param name="problems">What is wrong.</param>
public sealed class ConfigException(params IReadOnlyList<ConfigProblem> problems)
    : CertwrightException(string.Join('\n', problems))
{
    /// <summary>What is wrong.</summary>
    public IReadOnlyList<ConfigProblem> Problems { get; } = problems;
}

/// <summary>One thing that is wrong in the config.</summary>
/// <param name="Location">Where.</param>
/// <param name="Message">What is wrong, and how to fix it.</param>
public sealed record ConfigProblem(ConfigLocation Location, string Message)
{
    /// <summary>Gives the file, the place and the message, on one line.</summary>
    public override string ToString() => $"{Location}: {Message}";
}

/// <summary>A place in the config.</summary>
/// <param name="Source">The file's path, or what else the JSON came from.</param>
/// <param name="Path">
/// A JSON path such as <c>$.sites[3].subject</c>, or a line number where the file does not parse.
/// </param>
public sealed record ConfigLocation(string Source, string Path)
{
    /// <summary>
    /// The source of a host's own configuration, whose paths are keys such as <c>Certwright:Sites:3</c>.
    /// </summary>
    internal const string HostConfiguration = "configuration";

    /// <summary>The place of a key inside this one.</summary>
    public ConfigLocation At(string key)
    {
        if (Source == HostConfiguration)
        {
            return this with { Path = Path.Length == 0 ? key : $"{Path}:{key}" };
        }

        var isPlain = key.Length > 0 && key.All(c => char.IsAsciiLetterOrDigit(c) || c is '-' or '_');
        return this with { Path = isPlain ? $"{Path}.{key}" : $"{Path}[{NameSyntax.Quote(key)}]" };
    }

    /// <summary>The place of an item inside this one.</summary>
    public ConfigLocation At(int index) =>
        this with
        {
            Path = Source == HostConfiguration ? $"{Path}:{index}" : $"{Path}[{index}]",
        };

    /// <summary>Gives the source and the path.</summary>
    public override string ToString() => $"{Source}: {Path}";
}
