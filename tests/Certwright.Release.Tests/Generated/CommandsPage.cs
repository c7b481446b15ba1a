using System.CommandLine;
using Certwright.Cli;
using Certwright.Cli.Running;
using Certwright.Cli.Settings;
using Certwright.Configuration;
using static Certwright.Release.Tests.Generated.Markdown;

namespace Certwright.Release.Tests.Generated;

/// <summary>The tool's help as one page. A flag that many commands share is listed once.</summary>
internal static class CommandsPage
{
    private const string SettingsHeading = "Flags that change settings";

    private static readonly Flag[] ForSettings = FlagsOfSiteSettings();

    public static IEnumerable<string> Lines()
    {
        var root = Commands.Create();
        _ = new CommonFlags(root);
        var commands = root.Subcommands.Where(command => !command.Hidden).ToList();
        return
        [
            .. Head("Commands", "the tool's help"),
            .. Paragraph(
                "These are the commands and flags of `certwright`. [The command line](../cli.md) explains what they",
                "have in common: exit statuses, JSON output and secrets."
            ),
            .. Table(
                ["Command", "What it does"],
                commands.Select(command =>
                    new[] { LinkTo(command.Name, Code(command.Name)), Text(command.Description) }
                )
            ),
            .. Heading(2, "Flags of every command"),
            .. FlagTable(root.Options.Where(option => option.Recursive).Select(FlagOf)),
            .. Heading(2, SettingsHeading),
            .. Paragraph("A change is checked before it is saved. An empty value (`--profile ''`) removes a setting."),
            .. FlagTable(ForSettings),
            .. commands.SelectMany(command =>
                command.Subcommands.Count > 0 ? Group(command) : Section("", command, [])
            ),
        ];
    }

    private static IEnumerable<string> Group(Command group)
    {
        var flags = group.Subcommands.Select(FlagsOf).ToList();
        Flag[] shared = flags.Count > 1 ? [.. flags[0].Where(flag => flags.All(own => own.Contains(flag)))] : [];
        return
        [
            .. Heading(2, group.Name),
            .. Paragraph(Text(group.Description) + (shared.Length > 0 ? " Each of these commands takes:" : "")),
            .. FlagTable(shared),
            .. group.Subcommands.SelectMany(command => Section($"{group.Name} ", command, shared)),
        ];
    }

    private static IEnumerable<string> Section(string prefix, Command command, Flag[] shared)
    {
        var flags = FlagsOf(command);
        var changesSettings = ForSettings.All(flags.Contains);
        var alsoTakes = changesSettings
            ? $" The command also takes the {LinkTo(SettingsHeading, SettingsHeading.ToLowerInvariant())}."
            : "";
        var examples = (command as CliCommand)?.Examples ?? [];
        string[] block = ["```sh", .. examples.Select(example => $"certwright {example}"), "```", ""];
        return
        [
            .. Heading(prefix == "" ? 2 : 3, prefix + command.Name),
            .. Paragraph(Meaning(command.Description, command.Name) + alsoTakes),
            .. examples.Count > 0 ? block : [],
            .. FlagTable(flags.Except(shared).Except(changesSettings ? ForSettings : [])),
        ];
    }

    private static IEnumerable<string> FlagTable(IEnumerable<Flag> flags) =>
        Table(["Flag", "Meaning"], flags.Select(flag => new[] { flag.Usage, flag.Meaning }));

    private static Flag[] FlagsOfSiteSettings()
    {
        var command = new Command("scratch");
        _ = new SettingFlags(command, typeof(SiteSettings));
        return FlagsOf(command);
    }

    private static Flag[] FlagsOf(Command command) =>
        [.. command.Arguments.Select(FlagOf), .. command.Options.Where(option => !option.Hidden).Select(FlagOf)];

    private static Flag FlagOf(Argument argument) =>
        new(
            Code(argument.Arity.MinimumNumberOfValues == 0 ? $"[{argument.Name}]" : argument.Name),
            Meaning(argument.Description, argument.Name)
        );

    private static Flag FlagOf(Option option)
    {
        var takesValue = option.Arity.MaximumNumberOfValues > 0 && option.ValueType != typeof(bool);
        var aliases = option.Aliases.Where(alias => alias.StartsWith("--", StringComparison.Ordinal)).ToList();
        return new(
            Code(takesValue ? $"{option.Name} {option.HelpName ?? "VALUE"}" : option.Name),
            (option.Required ? "Required. " : "")
                + Meaning(option.Description, option.Name)
                + (aliases.Count > 0 ? $" Also spelled {Code(aliases)}." : "")
        );
    }

    private sealed record Flag(string Usage, string Meaning);
}
