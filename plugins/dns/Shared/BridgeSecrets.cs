using System.Collections;
using System.Net;
using System.Text.RegularExpressions;
using Certwright.Shared;

namespace Certwright.Dns;

/// <summary>Cuts credentials from what a bridged tool said, before that goes into an error.</summary>
internal static partial class BridgeSecrets
{
    /// <summary>
    /// The tool also finds credentials in this process's environment and in its own files. So besides the values of
    /// <c>env</c>, it cuts those of inherited variables that are named like a secret, and all that a URL carries.
    /// </summary>
    public static CommandResult WithoutSecrets(this BridgeOptions options, CommandResult result)
    {
        var inherited = Environment
            .GetEnvironmentVariables()
            .Cast<DictionaryEntry>()
            .Where(variable => SecretName().IsMatch((string)variable.Key))
            .Select(variable => (string?)variable.Value);

        // Very short values are settings, and hiding them would only garble the text.
        var secrets = inherited
            .Concat(options.Env?.Values ?? Enumerable.Empty<string?>())
            .Select(value => value?.Trim() ?? "")
            .Where(value => value.Length > 3)
            .SelectMany(value => (string[])[value, Uri.EscapeDataString(value), WebUtility.UrlEncode(value)])
            .OrderByDescending(value => value.Length)
            .ToList();
        return result with { Output = Hide(result.Output), Error = Hide(result.Error) };

        string Hide(string text)
        {
            text = secrets.Aggregate(text, (rest, secret) =>
                rest.Replace(secret, "***", StringComparison.OrdinalIgnoreCase)
            );
            return UrlLogin().Replace(QueryValue().Replace(text, "$1***"), "://***@");
        }
    }

    [GeneratedRegex("key|secret|token|pass|auth", RegexOptions.IgnoreCase)]
    private static partial Regex SecretName();

    [GeneratedRegex("""([?&][\w.%\[\]-]+=)[^\s&'"]+""")]
    private static partial Regex QueryValue();

    [GeneratedRegex(@"://[^\s/]+@")]
    private static partial Regex UrlLogin();
}
