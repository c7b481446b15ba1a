using System.CommandLine.Completions;

namespace Certwright.Cli.Completion;

/// <summary>A word that can be typed next.</summary>
internal sealed record Candidate(string Word, string Description = "");

/// <summary>What can follow the words in <paramref name="Key"/>.</summary>
internal sealed record CompletionEntry(string Key, IReadOnlyList<Candidate> Candidates, bool TakesPath = false);

/// <summary>
/// The command tree as one table, which every shell's script walks in the same way. A command has an entry under its
/// words, as in <c>certwright key csr</c>, and one for its flags, under those words and <see cref="FlagsSuffix"/>. A
/// flag has an entry only if it takes a value, as in <c>certwright key csr --format</c>.
/// </summary>
internal static class CompletionTable
{
    public const string FlagsSuffix = " (flags)";

    public static List<CompletionEntry> Of(Command root) => [.. EntriesOf(root, root.Name, inherited: [])];

    private static IEnumerable<CompletionEntry> EntriesOf(Command command, string key, List<Option> inherited)
    {
        List<Option> options = [.. command.Options.Where(option => !option.Hidden), .. inherited];
        var flags = options.SelectMany(CandidatesFor).ToList();
        var subcommands = command.Subcommands.Where(subcommand => !subcommand.Hidden).ToList();
        List<Candidate> words =
        [
            .. subcommands.Select(subcommand => new Candidate(subcommand.Name, Summary(subcommand))),
            .. command.Arguments.SelectMany(ValuesOf),
        ];
        var takesPath = command.Arguments.Any(argument => NamesPath(argument.Name));

        yield return new(key, words.Count > 0 || takesPath ? words : flags, takesPath);
        yield return new(key + FlagsSuffix, flags);
        foreach (var option in options.Where(option => option.Arity.MinimumNumberOfValues > 0))
        {
            foreach (var flag in CandidatesFor(option))
            {
                yield return new($"{key} {flag.Word}", [.. ValuesOf(option)], NamesPath(option.HelpName));
            }
        }

        var passedOn = options.FindAll(option => option.Recursive);
        foreach (var entry in subcommands.SelectMany(child => EntriesOf(child, $"{key} {child.Name}", passedOn)))
        {
            yield return entry;
        }
    }

    private static IEnumerable<Candidate> CandidatesFor(Option option) =>
        option
            .Aliases.Prepend(option.Name)
            .Where(name => name.StartsWith("--", StringComparison.Ordinal))
            .Select(name => new Candidate(name, Summary(option)));

    private static IEnumerable<Candidate> ValuesOf(Symbol symbol) =>
        symbol.GetCompletions(CompletionContext.Empty).Select(item => new Candidate(item.Label));

    // Help shows what a value is, as in FILE or PACKAGE-OR-PATH.
    private static bool NamesPath(string? valueName) => valueName?.Split('-')[^1] is "FILE" or "DIR" or "PATH";

    private static string Summary(Symbol symbol) => (symbol.Description ?? "").Split(". ")[0].TrimEnd('.');
}
