using System.CommandLine.Help;
using System.CommandLine.Parsing;
using Certwright.Configuration;

namespace Certwright.Cli.Running;

/// <summary>Help, and what to say about a wrong command line.</summary>
internal static class Usage
{
    /// <summary>Answers --help or --version.</summary>
    public static int Show(ParseResult parsed, Terminal terminal)
    {
        var text = new StringWriter();
        parsed.Invoke(new() { Output = text, Error = text });
        var key = parsed.Action is HelpAction ? "help" : "version";
        var shown = text.ToString().TrimEnd();
        if (parsed is { Action: HelpAction, CommandResult.Command: CliCommand { Examples: { Count: > 0 } examples } })
        {
            shown += "\n\nExamples:" + string.Concat(examples.Select(example => $"\n  certwright {example}"));
        }

        terminal.Result(new JsonObject { [key] = shown }, shown);
        return ExitCode.Done;
    }

    public static UsageException Mistakes(ParseResult parsed)
    {
        var commandLine = string.Join(' ', Path(parsed.CommandResult).Select(step => step.Name));
        return new(DescribeMistakes(parsed)) { Remedy = $"See `{commandLine} --help`." };
    }

    private static string DescribeMistakes(ParseResult parsed)
    {
        // Only the first stray word is named: what follows a misspelt flag is its value, which may be a secret.
        if (parsed.UnmatchedTokens is [var first, ..])
        {
            var stray = first.Split('=')[0];
            return $"\"{stray}\" is not known here.{HintFor(stray, parsed.CommandResult)}";
        }

        var command = parsed.CommandResult.Command;
        return command is CliCommand
            ? string.Join('\n', parsed.Errors.Select(error => error.Message).Distinct())
            : $"Name a command: {string.Join(", ", command.Subcommands.Select(sub => sub.Name))}.";
    }

    private static string HintFor(string stray, CommandResult result)
    {
        var flags = Path(result).SelectMany(step => step.Options).Select(flag => flag.Name);
        var known = result.Command.Subcommands.Select(sub => sub.Name).Concat(flags).ToList();
        if (Spelling.Nearest(stray, known) is { } meant)
        {
            return $" Did you mean \"{meant}\"?";
        }

        var mayBeSiteName = stray is [not '-', ..] && known.Contains("--subject");
        var others = known.Contains("--altnames") ? ", and its other names follow --altnames, with commas" : "";
        return mayBeSiteName ? $" A site's name follows --subject{others}." : "";
    }

    private static IEnumerable<Command> Path(CommandResult? result) =>
        result is null ? [] : Path(result.Parent as CommandResult).Append(result.Command);
}
