using System.Collections.Concurrent;
using System.Net;
using System.Text.Encodings.Web;
using System.Text.RegularExpressions;

namespace Certwright.Configuration;

/// <summary>The one place that cleans text which leaves the process or is stored.</summary>
internal sealed partial class Secrets
{
    // Cutting out a shorter value, such as "true" or "80", would only garble messages.
    private const int ShortestHidden = 6;

    // A webhook's token is often its path. A shorter path is only a route, such as /hooks/tls.
    private const int ShortestSecretPath = 20;

    private static readonly string[] ProxyVariables = ["https_proxy", "http_proxy", "all_proxy"];

    private readonly ConcurrentDictionary<string, string> _hidden = new(StringComparer.Ordinal);

    public Secrets()
    {
        var names = ProxyVariables.Concat(ProxyVariables.Select(name => name.ToUpperInvariant()));
        foreach (var proxy in names.Select(Environment.GetEnvironmentVariable).OfType<string>())
        {
            HideCredentialsOf(proxy.Contains("://", StringComparison.Ordinal) ? proxy : $"http://{proxy}");
        }
    }

    public static bool IsNameOfOne(string key) => SecretName().IsMatch(key);

    /// <summary>Also hides the parts of a URL or a connection string that may be repeated without the rest.</summary>
    public void Hide(string secret, string shownAs)
    {
        // Most users of a secret trim it, as one that was pasted may end in a line break.
        secret = secret.Trim();
        if (!Add(secret, shownAs))
        {
            return;
        }

        HideCredentialsOf(secret);
        var passwords = PasswordSetting().Matches(secret).Select(match => match.Groups["value"].Value.Trim());

        // One that is also the user's or the database's name, such as "postgres", would be given away by the gaps.
        foreach (var password in passwords.Where(text => text.Length > 0 && secret.AsSpan().Count(text) == 1))
        {
            Add(password, UrlSecrets.Mask);
        }
    }

    /// <summary>Hides a URL's path, for one that is a secret as a whole.</summary>
    public void HidePathOf(string url)
    {
        if (Uri.TryCreate(url, UriKind.Absolute, out var parsed) && parsed.Scheme is "http" or "https")
        {
            Add(parsed.AbsoluteUri, UrlSecrets.Mask);
            if (parsed.AbsolutePath.Length >= ShortestSecretPath)
            {
                Add(parsed.AbsolutePath[1..], UrlSecrets.Mask);
            }
        }
    }

    public void HideCredentialsOf(string url)
    {
        foreach (var part in UrlSecrets.PartsOf(url))
        {
            Add(part, UrlSecrets.Mask);
        }
    }

    /// <summary>Gives the text without any secret that is known, or that a URL in it holds.</summary>
    public string Scrub(string text)
    {
        var present = _hidden.Where(pair => text.Contains(pair.Key, StringComparison.Ordinal));
        foreach (var (secret, shownAs) in present.OrderByDescending(pair => pair.Key.Length))
        {
            text = text.Replace(secret, shownAs, StringComparison.Ordinal);
        }

        return UrlSecrets.Cut(text);
    }

    private bool Add(string secret, string shownAs)
    {
        var isNew = secret.Length >= ShortestHidden && _hidden.TryAdd(secret, shownAs);
        if (isNew)
        {
            _hidden.TryAdd(Uri.EscapeDataString(secret), shownAs);
            _hidden.TryAdd(WebUtility.UrlEncode(secret), shownAs);
            _hidden.TryAdd(JavaScriptEncoder.Default.Encode(secret), shownAs);
            _hidden.TryAdd(JavaScriptEncoder.UnsafeRelaxedJsonEscaping.Encode(secret), shownAs);
        }

        return isNew;
    }

    [GeneratedRegex(
        """(?:^|;)\s*(?:\w+ ?)?(?:password|pwd)\s*=\s*(?:"(?<value>[^"]*)"|'(?<value>[^']*)'|(?<value>[^;]*))""",
        RegexOptions.IgnoreCase | RegexOptions.CultureInvariant
    )]
    private static partial Regex PasswordSetting();

    [GeneratedRegex(
        "(?:token|secret|pass|password|passphrase|key|authorization)$",
        RegexOptions.IgnoreCase | RegexOptions.CultureInvariant
    )]
    private static partial Regex SecretName();
}
