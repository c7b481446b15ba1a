using System.Text.RegularExpressions;

namespace Certwright;

/// <summary>Cuts credentials and tokens out of every URL in a text, whoever wrote it there.</summary>
internal static partial class UrlSecrets
{
    public const string Mask = "[secret]";

    public static string Cut(string text)
    {
        if (text.Contains("://", StringComparison.Ordinal))
        {
            text = UserInfo().Replace(text, MaskUnlessReference);
        }

        return text.Contains('?', StringComparison.Ordinal) ? Query().Replace(text, CutFromQuery) : text;
    }

    /// <summary>The parts of a URL that a server or a library may repeat alone. None for other text.</summary>
    public static IEnumerable<string> PartsOf(string url)
    {
        var credentials = WholeUserInfo().Match(url).Groups[1].Value;
        var password = credentials[(credentials.IndexOf(':', StringComparison.Ordinal) + 1)..];
        var tokens = Query().Matches(url).SelectMany(query => SecretParameter().Matches(query.Value));
        return tokens
            .Select(token => token.Value)
            .Append(password)
            .Where(part => part.Length > 0)
            .SelectMany(part => new[] { part, Uri.UnescapeDataString(part) });
    }

    private static string CutFromQuery(Match query) => SecretParameter().Replace(query.Value, MaskUnlessReference);

    // A reference is no secret, and tells the reader where the value comes from.
    private static string MaskUnlessReference(Match match) => Reference().IsMatch(match.Value) ? match.Value : Mask;

    [GeneratedRegex("""(?<=://)[^\s/?#"\\]{1,2048}(?=@)""")]
    private static partial Regex UserInfo();

    // In a whole URL, the last @ ends a password even if that holds a slash which nobody escaped.
    [GeneratedRegex(@"^\s*(?:[a-zA-Z0-9+.-]{1,16}://)([^\s/:@]*(?::\S*)?)@[^\s@]*\s*$")]
    private static partial Regex WholeUserInfo();

    [GeneratedRegex("""\?[\w.%-]{1,64}=[^\s"'\\<>]{0,4096}""")]
    private static partial Regex Query();

    [GeneratedRegex(
        @"(?<=[?&;][\w.-]{0,40}(?:token|key|secret|pass|password|pwd|sig|signature|auth|credential|code)=)[^&#,)]+",
        RegexOptions.IgnoreCase | RegexOptions.CultureInvariant
    )]
    private static partial Regex SecretParameter();

    [GeneratedRegex(@"^(?:[^:$]*:)?\$\{(?:env|file):[^}]+\}$", RegexOptions.IgnoreCase | RegexOptions.CultureInvariant)]
    private static partial Regex Reference();
}
