using System.CommandLine.Help;

namespace Certwright.Cli.Running;

/// <summary>The flags that every command takes.</summary>
internal sealed class CommonFlags
{
    public CommonFlags(Command root)
    {
        foreach (var flag in new Option[] { ConfigDirectory, Json, Verbose, new HelpOption() })
        {
            flag.Recursive = true;
            root.Add(flag);
        }

        root.Add(new VersionOption());
    }

    public Option<string> ConfigDirectory { get; } =
        Flags.Parsed(
            "--config-dir",
            "DIR",
            "The folder that holds config.json. The default is the one that .greenlockrc names, else ./greenlock.d.",
            ParseFolder
        );

    public Option<bool> Json { get; } = Flags.Switch("--json", "Write results and errors to standard output as JSON.");

    public Option<bool> Verbose { get; } = Flags.Switch("--verbose", "Log every step to standard error.");

    private static string ParseFolder(string text)
    {
        if (string.IsNullOrWhiteSpace(text))
        {
            throw new FormatException("This is empty. Give a folder, or leave the flag out.");
        }

        if (File.Exists(text))
        {
            throw new FormatException($"{text} is a file. Give the folder that holds config.json.");
        }

        return text;
    }
}
