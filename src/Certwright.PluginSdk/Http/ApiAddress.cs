using System.Diagnostics.CodeAnalysis;

namespace Certwright.PluginSdk;

/// <summary>The rule for a base URL.</summary>
internal static class ApiAddress
{
    public const string Rule = "baseUrl must start with https:// or http://, and hold no user name, query or fragment.";

    /// <summary>Gives the URL with a final slash, so that paths add to it.</summary>
    public static bool TryParse(string text, [NotNullWhen(true)] out Uri? url) =>
        Uri.TryCreate(text.Trim().TrimEnd('/') + "/", UriKind.Absolute, out url)
        && url is { Scheme: "https" or "http", UserInfo: "", Query: "", Fragment: "" };
}
