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
        var (key, shown) = (parsed.Action is HelpAction ? "help" : "version", text.ToString().TrimEnd());
        if (parsed is { Action: HelpAction, CommandResult.Command: CliCommand { Examples: { Count: > 0 } examples } })
        {
            shown += "\n\nExamples:" + string.Concat(examples.Select(example => $"\n  certwright {example}"));
        }

        terminal.Result(new JsonObject { [key] = shown }, shown);
        return ExitCode.Done;
    }

    public static UsageException Mistakes(ParseResult parsed)
    {
        var command = parsed.CommandResult.Command;
        var known = command
            .Subcommands.Select(sub => sub.Name)
            .Concat(Path(parsed.CommandResult).SelectMany(step => step.Options).Select(flag => flag.Name))
            .ToList();

        // Only the first stray word is named: what follows a misspelt flag is its value, which may be a secret.
        var stray = parsed.UnmatchedTokens is [var first, ..] ? first.Split('=')[0] : null;
        var hint =
            stray is not null && Spelling.Nearest(stray, known) is { } meant ? $" Did you mean \"{meant}\"?"
            : stray is [not '-', ..] && known.Contains("--subject")
                ? " A site's name follows --subject, and a list of names has commas."
            : "";
        var message =
            stray is not null ? $"\"{stray}\" is not known here.{hint}"
            : command is not CliCommand
                ? $"Name a command: {string.Join(", ", command.Subcommands.Select(sub => sub.Name))}."
            : string.Join('\n', parsed.Errors.Select(error => error.Message).Distinct());
        return new(message)
        {
            Remedy = $"See `{string.Join(' ', Path(parsed.CommandResult).Select(step => step.Name))} --help`.",
        };
    }

    private static IEnumerable<Command> Path(CommandResult? result) =>
        result is null ? [] : Path(result.Parent as CommandResult).Append(result.Command);
}
