namespace Certwright.Cli.Running;

/// <summary>Reads <c>add example.com</c> as <c>add --subject example.com</c>, where nothing else can be meant.</summary>
internal static class BareName
{
    private const string Flag = "--subject";

    /// <summary>The command line with the flag put in, or else as it was.</summary>
    public static ParseResult Accept(ParseResult parsed, string[] args, Func<string[], ParseResult> parse)
    {
        if (parsed.UnmatchedTokens is not [var word] || !TakesSubject(parsed, word) || !LooksLikeSite(word))
        {
            return parsed;
        }

        // The same word may also be the value of another flag.
        var places = Enumerable.Range(0, args.Length).Where(i => args[i] == word);
        return places
            .Select(i => parse([.. args[..i], Flag, .. args[i..]]))
            .FirstOrDefault(again => again.UnmatchedTokens.Count == 0)
            ?? parsed;
    }

    private static bool TakesSubject(ParseResult parsed, string word)
    {
        var command = parsed.CommandResult.Command;
        var subject = command.Options.FirstOrDefault(flag => flag.Name == Flag);
        var mayBeKeyFile = command.Options.Any(flag => flag.Name == "--key") && LooksLikeFile(word);
        return subject is not null && parsed.GetResult(subject) is not { Implicit: false } && !mayBeKeyFile;
    }

    private static bool LooksLikeFile(string word) =>
        File.Exists(word) || Path.GetExtension(word) is ".pem" or ".key" or ".der" or ".pfx" or ".p12" or ".json";

    // A single label, as in `renew all`, is more likely a word.
    private static bool LooksLikeSite(string word) =>
        word is not ['-', ..]
        && (word.AsSpan().ContainsAny('.', ':') || word == "localhost")
        && DomainName.TryParse(word, out _, out _);
}
