using System.Text.RegularExpressions;

namespace Certwright.Compatibility.Tests;

public sealed partial class CommandLineTests
{
    public static TheoryData<string> Versions => Release.Versions;

    [ReleaseTheory, MemberData(nameof(Versions))]
    public async Task Every_released_command_and_flag_is_still_there_and_no_more_is_required(string version)
    {
        var released = await Release.Of(version).ToolAsync();
        var (before, now, newlyRequired) = (new List<string>(), new List<string>(), new List<string>());
        var commands = new Queue<string[]>([
            [],
        ]);
        while (commands.TryDequeue(out var command))
        {
            var helps = await Task.WhenAll(HelpAsync(released, command), HelpAsync(Tool.Current, command));
            before.AddRange(Offered(command, helps[0]));
            now.AddRange(Offered(command, helps[1]));
            newlyRequired.AddRange(Required(command, helps[1]).Except(Required(command, helps[0])));
            foreach (var subcommand in Subcommands(helps[0]))
            {
                commands.Enqueue([.. command, subcommand]);
            }
        }

        Assert.Contains("token create --tenant", before);
        Promises.AssertKept(before, now);
        Assert.Empty(newlyRequired);
    }

    private static async Task<string> HelpAsync(Tool tool, string[] command) =>
        (await tool.RunAsync([.. command, "--help"])).Output;

    private static IEnumerable<string> Offered(string[] command, string help) =>
        Entries(help, "Options").SelectMany(Flags).Concat(Subcommands(help)).Select(word => Typed(command, word));

    private static IEnumerable<string> Required(string[] command, string help) =>
        Entries(help, "Options")
            .Where(entry => entry.Contains("(REQUIRED)"))
            .Select(entry => Typed(command, Flags(entry).Last()));

    private static string Typed(string[] command, string word) => string.Join(' ', [.. command, word]);

    private static IEnumerable<string> Subcommands(string help) =>
        Entries(help, "Commands").Select(entry => entry.Split(' ', ',')[0]);

    private static IEnumerable<string> Flags(string entry) => entry.Split(' ', ',').Where(word => word.StartsWith('-'));

    /// <summary>The left column under a heading of the help.</summary>
    private static IEnumerable<string> Entries(string help, string heading) =>
        help.Split('\n')
            .SkipWhile(line => line != $"{heading}:")
            .TakeWhile(line => line != "")
            .Select(line => LeftColumn().Match(line))
            .Where(match => match.Success)
            .Select(match => match.Groups[1].Value);

    [GeneratedRegex(@"^  (\S.*?)(  |$)")]
    private static partial Regex LeftColumn();
}
