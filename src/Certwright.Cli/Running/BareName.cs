namespace Certwright.Cli.Running;

/// <summary>
/// Reads <c>add example.com</c> as <c>add --subject example.com</c>, and <c>key convert site.pem</c> as
/// <c>key convert --key site.pem</c>, where nothing else can be meant.
/// </summary>
internal static class BareName
{
    /// <summary>The command line with the flag put in, or else as it was.</summary>
    public static ParseResult Accept(ParseResult parsed, string[] args, Func<string[], ParseResult> parse)
    {
        if (
            parsed.UnmatchedTokens is not [[not '-', ..] word]
            || FlagFor(word, parsed.CommandResult.Command) is not { } flag
            || parsed.GetResult(flag) is { Implicit: false }
        )
        {
            return parsed;
        }

        // The same word may also be the value of another flag.
        var places = Enumerable.Range(0, args.Length).Where(i => args[i] == word);
        return places
            .Select(i => parse([.. args[..i], flag.Name, .. args[i..]]))
            .FirstOrDefault(again => again.UnmatchedTokens.Count == 0)
            ?? parsed;
    }

    private static Option? FlagFor(string word, Command command)
    {
        var key = command.Options.FirstOrDefault(flag => flag.Name == "--key");
        if (key is not null && LooksLikeKeyFile(word))
        {
            return key;
        }

        var mayBeKeyFile = key is not null && File.Exists(word);
        return LooksLikeSite(word) && !mayBeKeyFile
            ? command.Options.FirstOrDefault(flag => flag.Name == "--subject")
            : null;
    }

    private static bool LooksLikeKeyFile(string word) =>
        Path.GetExtension(word).ToLowerInvariant()
            is ".pem"
                or ".key"
                or ".der"
                or ".pfx"
                or ".p12"
                or ".json"
                or ".jwk"
                or ".crt"
                or ".csr";

    // A single label, as in `renew all`, is more likely a word.
    private static bool LooksLikeSite(string word) =>
        (word.AsSpan().ContainsAny('.', ':') || word == "localhost") && DomainName.TryParse(word, out _, out _);
}
